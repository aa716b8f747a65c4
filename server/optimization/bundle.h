// Least squares over poses, points and any further blocks, by Levenberg-Marquardt on the Schur
// complement.
//
// Ceres takes four times as long over these problems, and more memory than the walk: it allocates
// for each residual, and has no eliminator for blocks of this shape. So reprojections, which are
// nearly all of the work, have a path of their own, and every other factor is a Ceres cost.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "server/optimization/reduced_system.h"
#include "server/optimization/residuals.h"

namespace waymark {

struct Bundle {
  // A point that a pose has seen. Its residuals count under a Cauchy loss.
  struct Reprojection {
    uint32_t pose = 0;
    uint32_t point = 0;
    const Measurement* measurement = nullptr;
    double chi_square = 0;  // As the solver leaves it.
  };

  // Any other residuals. Each of `blocks` is a pose's `change`, one of `free_blocks`, or held.
  struct Factor {
    std::unique_ptr<ceres::CostFunction> cost;
    std::vector<const double*> blocks;
  };

  std::vector<PoseBlock> poses;  // Factors point into it, so it is filled first.
  std::vector<bool> pose_is_free;
  std::vector<PointBlock> points;
  std::vector<bool> point_is_free;
  std::vector<std::span<double>> free_blocks;  // Of any size. The caller owns their values.
  // If set, the cameras' correction is free, with a prior of zero and these deviations.
  std::optional<RigModel::Correction> camera_sigmas;
  std::vector<Reprojection> reprojections;
  std::vector<Factor> factors;
  std::shared_ptr<SystemFactor> last_factor;  // Left by one solve, to speed up the next.
};

// The factor of a relative pose between two of a bundle's poses.
Bundle::Factor EdgeFactor(const PoseBlock& a, const PoseBlock& b, const Edge& edge);

// A factor that pulls the entries of a block to `mean`.
Bundle::Factor PriorFactor(const double* block, const Eigen::VectorXd& mean,
                           const Eigen::VectorXd& sigmas);

// Moves what is free. An iteration that would raise the cost changes nothing. Nor does the whole
// solve, unless the linearized problem promises to lower the cost by the share `least_gain`.
void Solve(int iterations, RigModel& cameras, Bundle& bundle, double least_gain = 0);

// Of the reprojections alone, as the solver has left them.
double ReprojectionCost(const Bundle& bundle);

}  // namespace waymark
