#include "server/optimization/bundle.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include <Eigen/LU>
#include <absl/container/flat_hash_map.h>
#include <ceres/normal_prior.h>

#include "server/optimization/reduced_system.h"

namespace waymark {
namespace {

using CameraCoupling = Eigen::Matrix<double, RigModel::kSize, 3>;
using Matrix63d = Eigen::Matrix<double, 6, 3>;

constexpr double kLossVariance = 4;     // The square of the Cauchy scale, in units of noise.
constexpr double kFirstDamping = 1e-8;  // The start is close.
constexpr double kLeastGain = 1e-4;     // Of the cost, for another iteration to be worth it.
constexpr int kHeld = -1;

double Loss(double chi_square) { return kLossVariance * std::log1p(chi_square / kLossVariance); }

class BundleSolver {
 public:
  BundleSolver(RigModel& cameras, Bundle& bundle)
      : cameras_(cameras),
        correction_(cameras.correction()),
        bundle_(bundle),
        point_steps_(bundle.points.size()),
        pulls_(bundle.reprojections.size()) {
    for (const bool free : bundle.pose_is_free) rows_.push_back(free ? free_poses_++ : kHeld);
    for (size_t pose = 0; pose < rows_.size(); ++pose) {
      if (rows_[pose] != kHeld) AddFreeBlock({bundle.poses[pose].change.data(), 6});
    }
    for (const std::span<double> block : bundle.free_blocks) AddFreeBlock(block);
    if (bundle.camera_sigmas) {
      cameras_row_ = size_;
      AddFreeBlock({correction_.data(), RigModel::kSize});
      cameras_prior_ =
          PriorFactor(correction_.data(), RigModel::Correction::Zero(), *bundle.camera_sigmas);
      camera_pulls_.resize(bundle.points.size());
    }
    SortByPoint();
  }

  void Run(int iterations, double least_gain) {
    double damping = kFirstDamping;
    for (; iterations > 0; --iterations) {
      ReducedSystem system(free_poses_, size_);
      const double before = Linearize(damping, system);
      const Eigen::VectorXd steps = system.Solve(damping, bundle_.last_factor);
      if (!steps.allFinite()) break;
      if (-steps.dot(system.gradient()) < std::exchange(least_gain, 0) * before) break;
      CompletePointSteps(steps);
      if (!std::ranges::all_of(point_steps_, [](const auto& step) { return step.allFinite(); }))
        break;
      const RigModel::Correction correction_before = correction_;
      Move(steps, 1);
      const double after = Cost();
      if (after < before) {
        if (iterations == 1 || before - after < kLeastGain * before) return;
      } else {
        Move(steps, -1);
        cameras_.Correct(correction_ = correction_before);  // A held entry stays exactly zero.
        damping *= 1000;
      }
    }
    Cost();
  }

 private:
  void AddFreeBlock(std::span<double> block) {
    first_rows_[block.data()] = size_;
    size_ += static_cast<int>(block.size());
    free_blocks_.push_back(block);
  }

  // The reprojections of each point, which keep their order.
  void SortByPoint() {
    starts_.assign(bundle_.points.size() + 2, 0);
    for (const Bundle::Reprojection& reprojection : bundle_.reprojections)
      ++starts_[reprojection.point + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    order_.resize(bundle_.reprojections.size());
    for (uint32_t i = 0; i < order_.size(); ++i)
      order_[starts_[bundle_.reprojections[i].point + 1]++] = i;
  }

  int RowAt(uint32_t place) const { return rows_[bundle_.reprojections[order_[place]].pose]; }

  std::vector<Viewpoint> Viewpoints() const {
    std::vector<Viewpoint> viewpoints;
    viewpoints.reserve(bundle_.poses.size());
    for (const PoseBlock& pose : bundle_.poses) viewpoints.emplace_back(cameras_, pose);
    return viewpoints;
  }

  bool CamerasAreFree() const { return cameras_row_ != kHeld; }

  double Cost() {
    const std::vector<Viewpoint> viewpoints = Viewpoints();
    double cost = 0;
    for (Bundle::Reprojection& reprojection : bundle_.reprojections) {
      reprojection.chi_square =
          viewpoints[reprojection.pose]
              .Reproject(*reprojection.measurement, bundle_.points[reprojection.point])
              .squaredNorm();
      cost += Loss(reprojection.chi_square);
    }
    return cost + AddFactors(nullptr);
  }

  // These three return their cost.
  double Linearize(double damping, ReducedSystem& system) {
    const std::vector<Viewpoint> viewpoints = Viewpoints();
    double cost = 0;
    border_.setZero(CamerasAreFree() ? 6 * free_poses_ : 0, RigModel::kSize);
    corner_.setZero();
    for (uint32_t point = 0; point < bundle_.points.size(); ++point)
      cost += Eliminate(point, viewpoints, damping, system);
    for (int i = 0; CamerasAreFree() && i < RigModel::kSize; ++i) {
      for (int row = 0; row < 6 * free_poses_; ++row)
        system.Add(row, cameras_row_ + i, border_(row, i));
      for (int j = 0; j <= i; ++j) system.Add(cameras_row_ + j, cameras_row_ + i, corner_(j, i));
    }
    return cost + AddFactors(&system);
  }

  double AddFactors(ReducedSystem* system) const {
    double cost = CamerasAreFree() ? AddFactor(cameras_prior_, system) : 0;
    for (const Bundle::Factor& factor : bundle_.factors) cost += AddFactor(factor, system);
    return cost;
  }

  // With V the point's Hessian and W its coupling to a pose, poses i and j lose W_i V^-1 W_j^T.
  double Eliminate(uint32_t point, const std::vector<Viewpoint>& viewpoints, double damping,
                   ReducedSystem& system) {
    const uint32_t first = starts_[point];
    const uint32_t end = starts_[point + 1];
    Eigen::Matrix3d V = Eigen::Matrix3d::Zero();
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    double cost = 0;
    couplings_.resize(end - first);
    CameraCoupling camera_coupling = CameraCoupling::Zero();
    for (uint32_t i = first; i < end; ++i) {
      const Bundle::Reprojection& reprojection = bundle_.reprojections[order_[i]];
      Viewpoint::Jacobians J;
      const Eigen::Vector4d residual = viewpoints[reprojection.pose].Reproject(
          *reprojection.measurement, bundle_.points[point], &J, CamerasAreFree());
      cost += Loss(residual.squaredNorm());
      const double weight = 1 / (1 + residual.squaredNorm() / kLossVariance);
      V.noalias() += weight * J.by_point.transpose() * J.by_point;
      gradient.noalias() += weight * J.by_point.transpose() * residual;
      if (const int row = rows_[reprojection.pose]; row != kHeld) {
        const Eigen::Matrix<double, 6, 4> weighted = weight * J.by_pose.transpose();
        system.PoseBlock(row, row).noalias() += weighted * J.by_pose;
        system.gradient().segment<6>(6 * row).noalias() += weighted * residual;
        couplings_[i - first].noalias() = weighted * J.by_point;
        if (CamerasAreFree()) border_.middleRows<6>(6 * row) += weighted.lazyProduct(J.by_cameras);
      }
      if (CamerasAreFree()) {
        const Eigen::Matrix<double, RigModel::kSize, 4> weighted =
            weight * J.by_cameras.transpose();
        corner_ += weighted.lazyProduct(J.by_cameras);
        system.gradient().segment<RigModel::kSize>(cameras_row_) += weighted.lazyProduct(residual);
        camera_coupling += weighted.lazyProduct(J.by_point);
      }
    }
    point_steps_[point].setZero();
    if (!bundle_.point_is_free[point]) return cost;

    V.diagonal() += damping * V.diagonal().cwiseMax(kLeastDampedDiagonal);
    const Eigen::Matrix3d inverse = V.inverse();
    point_steps_[point] = -inverse * gradient;
    if (CamerasAreFree()) {
      const CameraCoupling pull = camera_coupling.lazyProduct(inverse);
      camera_pulls_[point] = pull.cast<float>();
      corner_ -= pull.lazyProduct(camera_coupling.transpose());
      system.gradient().segment<RigModel::kSize>(cameras_row_) -= pull.lazyProduct(gradient);
    }
    for (uint32_t i = first; i < end; ++i) {
      const int row = RowAt(i);
      if (row == kHeld) continue;
      const Matrix63d pull = couplings_[i - first] * inverse;
      pulls_[i] = pull.cast<float>();
      if (CamerasAreFree())
        border_.middleRows<6>(6 * row) -= pull.lazyProduct(camera_coupling.transpose());
      system.gradient().segment<6>(6 * row).noalias() -= pull * gradient;
      for (uint32_t j = first; j < end; ++j) {
        if (const int column = RowAt(j); column >= row)
          system.PoseBlock(row, column).noalias() -= pull * couplings_[j - first].transpose();
      }
    }
    return cost;
  }

  double AddFactor(const Bundle::Factor& factor, ReducedSystem* system) const {
    using RowMajor = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
    const int residual_count = factor.cost->num_residuals();
    Eigen::VectorXd residuals(residual_count);
    if (system == nullptr) {
      factor.cost->Evaluate(factor.blocks.data(), residuals.data(), nullptr);
      return residuals.squaredNorm();
    }
    std::vector<RowMajor> by_block(factor.blocks.size());
    std::vector<double*> jacobians(factor.blocks.size());
    std::vector<int> rows;  // In the system, for each column of the free blocks' Jacobians.
    for (size_t i = 0; i < factor.blocks.size(); ++i) {
      const auto first = first_rows_.find(factor.blocks[i]);
      if (first == first_rows_.end()) continue;
      by_block[i].resize(residual_count, factor.cost->parameter_block_sizes()[i]);
      jacobians[i] = by_block[i].data();
      for (int j = 0; j < by_block[i].cols(); ++j) rows.push_back(first->second + j);
    }
    factor.cost->Evaluate(factor.blocks.data(), residuals.data(), jacobians.data());
    Eigen::MatrixXd J(residual_count, rows.size());
    for (Eigen::Index i = 0, column = 0; i < std::ssize(by_block); column += by_block[i++].cols()) {
      if (jacobians[i] != nullptr) J.middleCols(column, by_block[i].cols()) = by_block[i];
    }
    for (int i = 0; i < J.cols(); ++i) {
      system->gradient()[rows[i]] += J.col(i).dot(residuals);
      for (int j = 0; j < J.cols(); ++j) {
        if (rows[i] <= rows[j]) system->Add(rows[i], rows[j], J.col(i).dot(J.col(j)));
      }
    }
    return residuals.squaredNorm();
  }

  void CompletePointSteps(const Eigen::VectorXd& steps) {
    for (uint32_t point = 0; point < bundle_.points.size(); ++point) {
      if (!bundle_.point_is_free[point]) continue;
      if (CamerasAreFree()) {
        point_steps_[point] -= camera_pulls_[point].cast<double>().transpose().lazyProduct(
            steps.segment<RigModel::kSize>(cameras_row_));
      }
      for (uint32_t i = starts_[point]; i < starts_[point + 1]; ++i) {
        if (const int row = RowAt(i); row != kHeld)
          point_steps_[point] -= pulls_[i].cast<double>().transpose() * steps.segment<6>(6 * row);
      }
    }
  }

  void Move(const Eigen::VectorXd& steps, double sign) {
    int row = 0;
    for (const std::span<double> block : free_blocks_) {
      for (double& value : block) value += sign * steps[row++];
    }
    if (CamerasAreFree()) cameras_.Correct(correction_);
    for (size_t point = 0; point < point_steps_.size(); ++point)
      bundle_.points[point].change += sign * point_steps_[point];
  }

  RigModel& cameras_;
  RigModel::Correction correction_;
  Bundle& bundle_;
  int free_poses_ = 0;
  int size_ = 0;                                // Of the reduced system.
  std::vector<std::span<double>> free_blocks_;  // With the poses, in the system's order.
  absl::flat_hash_map<const double*, int> first_rows_;
  std::vector<int> rows_;         // Of each pose in the system, or kHeld.
  std::vector<uint32_t> order_;   // The reprojections, by point.
  std::vector<uint32_t> starts_;  // Of each point in `order_`.
  std::vector<Eigen::Vector3d> point_steps_;
  std::vector<Eigen::Matrix<float, 6, 3>> pulls_;  // W V^-1, for each entry of `order_`.
  std::vector<Matrix63d> couplings_;               // W, for the point at hand.

  // Free cameras are coupled to every pose, so their columns of the system are dense.
  int cameras_row_ = kHeld;
  Bundle::Factor cameras_prior_;
  Eigen::Matrix<double, Eigen::Dynamic, RigModel::kSize> border_;
  Eigen::Matrix<double, RigModel::kSize, RigModel::kSize> corner_;
  std::vector<Eigen::Matrix<float, RigModel::kSize, 3>> camera_pulls_;  // For each point.
};

}  // namespace

Bundle::Factor EdgeFactor(const PoseBlock& a, const PoseBlock& b, const Edge& edge) {
  return {std::unique_ptr<ceres::CostFunction>(NewEdgeCost(a, b, edge)),
          {a.change.data(), &a.log_scale, b.change.data(), &b.log_scale}};
}

Bundle::Factor PriorFactor(const double* block, const Eigen::VectorXd& mean,
                           const Eigen::VectorXd& sigmas) {
  return {std::make_unique<ceres::NormalPrior>(sigmas.cwiseInverse().asDiagonal(), mean), {block}};
}

double ReprojectionCost(const Bundle& bundle) {
  double cost = 0;
  for (const Bundle::Reprojection& reprojection : bundle.reprojections)
    cost += Loss(reprojection.chi_square);
  return cost;
}

void Solve(int iterations, RigModel& cameras, Bundle& bundle, double least_gain) {
  BundleSolver(cameras, bundle).Run(iterations, least_gain);
}

}  // namespace waymark
