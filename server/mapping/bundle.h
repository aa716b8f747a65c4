// Least squares over poses and points, by Levenberg-Marquardt on the Schur complement.
//
// Ceres takes four times as long over these problems, and more memory than the walk: it allocates
// for each residual, and has no eliminator for blocks of this shape.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "server/mapping/adjustment_costs.h"

namespace waymark {

struct Bundle {
  // A point that a pose has seen. Its residuals count under a Cauchy loss.
  struct Sight {
    uint32_t pose = 0;
    uint32_t point = 0;
    const Measurement* measurement = nullptr;
    double chi_square = 0;  // As the solver leaves it.
  };

  // An edge from the pose before to this one.
  struct Step {
    uint32_t pose = 0;
    std::unique_ptr<ceres::CostFunction> cost;
  };

  std::vector<PoseBlock> poses;
  std::vector<bool> pose_is_free;
  std::vector<PointBlock> points;
  std::vector<bool> point_is_free;
  std::vector<Sight> sights;
  std::vector<Step> steps;
};

// Sets the `change` of what is free. An iteration that would raise the cost changes nothing.
void Solve(const Rig& rig, int iterations, Bundle& bundle);

}  // namespace waymark
