#include "server/mapping/bundle.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include <Eigen/LU>
#include <Eigen/SparseCholesky>

namespace waymark {
namespace {

using Matrix63d = Eigen::Matrix<double, 6, 3>;

constexpr double kLossVariance = 4;     // The square of the Cauchy scale, in units of noise.
constexpr double kFirstDamping = 1e-8;  // The start is close.
constexpr double kLeastGain = 1e-4;     // Of the cost, for another iteration to be worth it.
constexpr int kHeld = -1;

template <typename Matrix>
void Damp(double damping, Matrix& hessian) {
  hessian.diagonal() += damping * hessian.diagonal().cwiseMax(1e-6);
}

// The normal equations of the free poses. Only the upper blocks that are used take room.
class PoseSystem {
 public:
  explicit PoseSystem(int poses)
      : poses_(poses), slots_(poses * poses, -1), gradient_(Eigen::VectorXd::Zero(6 * poses)) {}

  Matrix6d& Block(int row, int column) {
    int& slot = slots_[column * poses_ + row];
    if (slot < 0) {
      slot = static_cast<int>(blocks_.size());
      blocks_.emplace_back(Matrix6d::Zero());
    }
    return blocks_[slot];
  }

  auto Gradient(int pose) { return gradient_.segment<6>(6 * pose); }

  // The step. It is not finite if there is none.
  Eigen::VectorXd Solve(double damping) {
    if (poses_ == 0) return {};
    for (int pose = 0; pose < poses_; ++pose) Damp(damping, Block(pose, pose));
    Eigen::SparseMatrix<double> upper(6 * poses_, 6 * poses_);
    upper.reserve(36 * std::ssize(blocks_));
    for (int column = 0; column < 6 * poses_; ++column) {
      upper.startVec(column);
      for (int pose = 0; pose <= column / 6; ++pose) {
        const int slot = slots_[column / 6 * poses_ + pose];
        for (int i = 0; slot >= 0 && i < 6; ++i)
          upper.insertBack(6 * pose + i, column) = blocks_[slot](i, column % 6);
      }
    }
    upper.finalize();
    const Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>, Eigen::Upper> factor(upper);
    if (factor.info() != Eigen::Success) return Eigen::VectorXd::Constant(6 * poses_, NAN);
    return factor.solve(-gradient_);
  }

 private:
  const int poses_;
  std::vector<int> slots_;
  std::vector<Matrix6d> blocks_;
  Eigen::VectorXd gradient_;
};

class BundleSolver {
 public:
  BundleSolver(const Rig& rig, Bundle& bundle)
      : rig_(rig),
        bundle_(bundle),
        point_steps_(bundle.points.size()),
        pulls_(bundle.sights.size()) {
    for (const bool free : bundle.pose_is_free) rows_.push_back(free ? free_poses_++ : kHeld);
    SortByPoint();
  }

  void Run(int iterations) {
    double damping = kFirstDamping;
    for (; iterations > 0; --iterations) {
      PoseSystem system(free_poses_);
      const double before = Linearize(damping, system);
      const Eigen::VectorXd pose_steps = system.Solve(damping);
      if (!pose_steps.allFinite()) break;
      CompletePointSteps(pose_steps);
      if (!std::ranges::all_of(point_steps_, [](const auto& step) { return step.allFinite(); }))
        break;
      Move(pose_steps, 1);
      const double after = Cost();
      if (after < before) {
        if (iterations == 1 || before - after < kLeastGain * before) return;
      } else {
        Move(pose_steps, -1);
        damping *= 1000;
      }
    }
    Cost();
  }

 private:
  // The sights of each point, which keep their order.
  void SortByPoint() {
    starts_.assign(bundle_.points.size() + 2, 0);
    for (const Bundle::Sight& sight : bundle_.sights) ++starts_[sight.point + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    order_.resize(bundle_.sights.size());
    for (uint32_t i = 0; i < order_.size(); ++i) order_[starts_[bundle_.sights[i].point + 1]++] = i;
  }

  int RowAt(uint32_t place) const { return rows_[bundle_.sights[order_[place]].pose]; }

  std::vector<Viewpoint> Viewpoints() const { return {bundle_.poses.begin(), bundle_.poses.end()}; }

  static double Loss(double chi_square) {
    return kLossVariance * std::log1p(chi_square / kLossVariance);
  }

  double Cost() {
    const std::vector<Viewpoint> viewpoints = Viewpoints();
    double cost = 0;
    for (Bundle::Sight& sight : bundle_.sights) {
      sight.chi_square = viewpoints[sight.pose]
                             .Reproject(rig_, *sight.measurement, bundle_.points[sight.point])
                             .squaredNorm();
      cost += Loss(sight.chi_square);
    }
    for (const Bundle::Step& step : bundle_.steps) cost += AddStep(step, nullptr);
    return cost;
  }

  // These three return their cost.
  double Linearize(double damping, PoseSystem& system) {
    const std::vector<Viewpoint> viewpoints = Viewpoints();
    double cost = 0;
    for (uint32_t point = 0; point < bundle_.points.size(); ++point)
      cost += Eliminate(point, viewpoints, damping, system);
    for (const Bundle::Step& step : bundle_.steps) cost += AddStep(step, &system);
    return cost;
  }

  // With V the point's Hessian and W its coupling to a pose, poses i and j lose W_i V^-1 W_j^T.
  double Eliminate(uint32_t point, const std::vector<Viewpoint>& viewpoints, double damping,
                   PoseSystem& system) {
    const uint32_t first = starts_[point];
    const uint32_t end = starts_[point + 1];
    Eigen::Matrix3d V = Eigen::Matrix3d::Zero();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    double cost = 0;
    couplings_.resize(end - first);
    for (uint32_t i = first; i < end; ++i) {
      const Bundle::Sight& sight = bundle_.sights[order_[i]];
      Viewpoint::Jacobians J;
      const Eigen::Vector4d residual =
          viewpoints[sight.pose].Reproject(rig_, *sight.measurement, bundle_.points[point], &J);
      cost += Loss(residual.squaredNorm());
      const double weight = 1 / (1 + residual.squaredNorm() / kLossVariance);
      V.noalias() += weight * J.by_point.transpose() * J.by_point;
      gradient.noalias() += weight * J.by_point.transpose() * residual;
      if (const int row = rows_[sight.pose]; row != kHeld) {
        const Eigen::Matrix<double, 6, 4> weighted = weight * J.by_pose.transpose();
        system.Block(row, row).noalias() += weighted * J.by_pose;
        system.Gradient(row).noalias() += weighted * residual;
        couplings_[i - first].noalias() = weighted * J.by_point;
      }
    }
    point_steps_[point].setZero();
    if (!bundle_.point_is_free[point]) return cost;

    Damp(damping, V);
    const Eigen::Matrix3d inverse = V.inverse();
    point_steps_[point] = -inverse * gradient;
    for (uint32_t i = first; i < end; ++i) {
      const int row = RowAt(i);
      if (row == kHeld) continue;
      const Matrix63d pull = couplings_[i - first] * inverse;
      pulls_[i] = pull.cast<float>();
      system.Gradient(row).noalias() -= pull * gradient;
      for (uint32_t j = first; j < end; ++j) {
        if (const int column = RowAt(j); column >= row)
          system.Block(row, column).noalias() -= pull * couplings_[j - first].transpose();
      }
    }
    return cost;
  }

  double AddStep(const Bundle::Step& step, PoseSystem* system) const {
    const PoseBlock& a = bundle_.poses[step.pose - 1];
    const PoseBlock& b = bundle_.poses[step.pose];
    const std::array<const double*, 4> blocks = {a.change.data(), &a.log_scale, b.change.data(),
                                                 &b.log_scale};
    std::array<Eigen::Matrix<double, 7, 6, Eigen::RowMajor>, 2> J;
    std::array<double*, 4> jacobians = {J[0].data(), nullptr, J[1].data(), nullptr};
    Eigen::Matrix<double, 7, 1> residual;
    step.cost->Evaluate(blocks.data(), residual.data(),
                        system != nullptr ? jacobians.data() : nullptr);
    const std::span<const int> rows(&rows_[step.pose - 1], 2);
    for (int i = 0; system != nullptr && i < 2; ++i) {
      if (rows[i] == kHeld) continue;
      system->Gradient(rows[i]) += J[i].transpose().lazyProduct(residual);
      for (int j = i; j < 2; ++j) {
        if (rows[j] != kHeld) system->Block(rows[i], rows[j]) += J[i].transpose().lazyProduct(J[j]);
      }
    }
    return residual.squaredNorm();
  }

  void CompletePointSteps(const Eigen::VectorXd& pose_steps) {
    for (uint32_t point = 0; point < bundle_.points.size(); ++point) {
      if (!bundle_.point_is_free[point]) continue;
      for (uint32_t i = starts_[point]; i < starts_[point + 1]; ++i) {
        if (const int row = RowAt(i); row != kHeld)
          point_steps_[point] -=
              pulls_[i].cast<double>().transpose() * pose_steps.segment<6>(6 * row);
      }
    }
  }

  void Move(const Eigen::VectorXd& pose_steps, double sign) {
    for (size_t pose = 0; pose < rows_.size(); ++pose) {
      if (rows_[pose] != kHeld)
        bundle_.poses[pose].change += sign * pose_steps.segment<6>(6 * rows_[pose]);
    }
    for (size_t point = 0; point < point_steps_.size(); ++point)
      bundle_.points[point].change += sign * point_steps_[point];
  }

  const Rig& rig_;
  Bundle& bundle_;
  int free_poses_ = 0;
  std::vector<int> rows_;         // Of each pose in the system, or kHeld.
  std::vector<uint32_t> order_;   // The sights, by point.
  std::vector<uint32_t> starts_;  // Of each point in `order_`.
  std::vector<Eigen::Vector3d> point_steps_;
  std::vector<Eigen::Matrix<float, 6, 3>> pulls_;  // W V^-1, for each entry of `order_`.
  std::vector<Matrix63d> couplings_;               // W, for the point at hand.
};

}  // namespace

void Solve(const Rig& rig, int iterations, Bundle& bundle) {
  BundleSolver(rig, bundle).Run(iterations);
}

}  // namespace waymark
