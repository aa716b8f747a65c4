#include "server/filter/step_estimation.h"

#include <algorithm>
#include <cmath>
#include <random>

#include <Eigen/Cholesky>

namespace waymark {
namespace {

using Matrix26d = Eigen::Matrix<double, 2, 6>;

constexpr double kGate = 9;  // On the squared residual.
constexpr int kMaxHypotheses = 60;
constexpr size_t kScratchPoints = 80;
constexpr double kScratchParallax = 0.02;
constexpr double kChanceOfNoGoodSample = 0.01;

// A step, in the form that every point needs.
class Step {
 public:
  explicit Step(const Vector6d& step)
      : translation_(step.head<3>()),
        turn_back_(ExpRotation(-step.tail<3>()).matrix()),
        turn_jacobian_(RotationLeftJacobian(step.tail<3>())) {}

  Eigen::Vector2d Residual(const FlowPoint& point, Matrix26d* jacobian) const {
    const Eigen::Vector3d moved = point.before.head<3>() - translation_ * point.before.w();
    // Errors are taken along and across the parallax, since doubt in the depth acts only along it.
    const Eigen::Vector3d after = turn_back_.transpose() * point.after;
    Eigen::Vector3d across = after.cross(translation_);
    const double parallax = across.norm();
    across = parallax > 1e-12 ? Eigen::Vector3d(across / parallax) : after.unitOrthogonal();
    const Eigen::Vector3d along = after.cross(across);  // Moving nearer raises along . moved.
    const double length = moved.norm();
    const double noise = point.sigma * length;
    const double depth_doubt = parallax * point.inverse_distance_sigma;
    double variance = noise * noise + depth_doubt * depth_doubt;
    // The derivative is taken at the depth that fits best, which may not lie beyond infinity.
    double nearer = -along.dot(moved) * depth_doubt * point.inverse_distance_sigma / variance;
    Eigen::Vector3d offset = moved;
    if (depth_doubt > noise && point.before.w() + nearer < 0) {
      nearer = -point.before.w();
      offset = point.before.head<3>();
      variance = noise * noise;
    }
    Eigen::Matrix<double, 2, 3> axes;
    axes << across.transpose() / noise, along.transpose() / std::sqrt(variance);
    if (jacobian != nullptr) {
      *jacobian << -axes * (point.before.w() + nearer),
          axes * Skew(moved - translation_ * nearer) * turn_jacobian_;
    }
    return after.dot(moved) > 0 ? Eigen::Vector2d(axes * offset) : Eigen::Vector2d(1e3, 1e3);
  }

 private:
  Eigen::Vector3d translation_;
  Eigen::Matrix3d turn_back_;
  Eigen::Matrix3d turn_jacobian_;
};

// One Gauss-Newton step from `near`, as a measurement. Points count for less as their residuals
// pass `outlier_scale`.
StepMeasurement Solve(const std::vector<FlowPoint>& points, const StepMeasurement& prior,
                      const Vector6d& near, double outlier_scale = 1e9) {
  Matrix6d information = prior.information;
  Vector6d pull = prior.information * (prior.step - near);
  const Step step(near);
  for (const FlowPoint& point : points) {
    Matrix26d jacobian;
    const Eigen::Vector2d residual = step.Residual(point, &jacobian);
    const double weight = 1 / (1 + residual.squaredNorm() / (outlier_scale * outlier_scale));
    information.noalias() += weight * jacobian.transpose() * jacobian;
    pull.noalias() -= weight * jacobian.transpose() * residual;
  }
  return {near + (information + 1e-6 * Matrix6d::Identity()).ldlt().solve(pull), information};
}

// Marks the points that agree with the estimate, and returns their trust, less for a poor fit.
double ScoreInliers(const std::vector<FlowPoint>& points, StepEstimate& estimate) {
  const Step step(estimate.step);
  estimate.is_inlier.assign(points.size(), false);
  estimate.inliers = 0;
  double score = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    const double error = step.Residual(points[i], nullptr).squaredNorm();
    if (error < kGate) {
      estimate.is_inlier[i] = true;
      ++estimate.inliers;
      score += points[i].trust * (1 - error / kGate);
    }
  }
  return score;
}

// Refits to the points that agree, and polls again.
double RefitToInliers(const std::vector<FlowPoint>& points, const StepMeasurement& prior,
                      StepEstimate& estimate) {
  estimate.step = Solve(InliersOf(points, estimate), prior, estimate.step).step;
  return ScoreInliers(points, estimate);
}

}  // namespace

std::vector<FlowPoint> InliersOf(const std::vector<FlowPoint>& points,
                                 const StepEstimate& estimate) {
  std::vector<FlowPoint> inliers;
  inliers.reserve(estimate.inliers);
  for (size_t i = 0; i < points.size(); ++i) {
    if (estimate.is_inlier[i]) inliers.push_back(points[i]);
  }
  return inliers;
}

std::vector<double> ChiSquares(const std::vector<FlowPoint>& points, const Vector6d& step) {
  const Step prepared(step);
  std::vector<double> chi_squares;
  chi_squares.reserve(points.size());
  for (const FlowPoint& point : points)
    chi_squares.push_back(prepared.Residual(point, nullptr).squaredNorm());
  return chi_squares;
}

Eigen::Vector2d FlowResidual(const FlowPoint& point, const Vector6d& step, Matrix26d& jacobian) {
  return Step(step).Residual(point, &jacobian);
}

StepEstimate EstimateStep(const std::vector<FlowPoint>& points, const StepMeasurement& expected) {
  // A jolt must not be argued away, so the expectation counts for much less than it claims.
  const StepMeasurement prior{expected.step, expected.information / 25};
  StepEstimate best{.step = expected.step, .is_inlier = {}};
  double best_score = ScoreInliers(points, best);
  if (points.size() < 3) return best;

  std::vector<double> trusts;
  double total_trust = 0;
  for (const FlowPoint& point : points) {
    trusts.push_back(point.trust);
    total_trust += point.trust;
  }
  std::discrete_distribution<size_t> pick(trusts.begin(), trusts.end());
  std::minstd_rand random(points.size());
  for (int tries = 0; tries < kMaxHypotheses; ++tries) {
    const double good_sample = std::pow(best_score / total_trust, 3);
    if (std::pow(1 - good_sample, tries) < kChanceOfNoGoodSample) break;
    const std::vector<FlowPoint> sample = {points[pick(random)], points[pick(random)],
                                           points[pick(random)]};
    StepEstimate rival{.step = expected.step, .is_inlier = {}};
    for (int i = 0; i < 3; ++i) rival.step = Solve(sample, prior, rival.step).step;
    if (ScoreInliers(points, rival) < 0.7 * best_score) continue;
    if (const double score = RefitToInliers(points, prior, rival); score > best_score) {
      best_score = score;
      best = std::move(rival);
    }
  }
  RefitToInliers(points, prior, best);
  return best;
}

StepEstimate RefineStep(const std::vector<FlowPoint>& points, const Vector6d& rough) {
  StepEstimate estimate{.step = rough, .is_inlier = {}};
  for (const double reach : {8.0, 5.0, 3.0}) {
    const std::vector<double> errors = ChiSquares(points, estimate.step);
    std::vector<FlowPoint> near;
    for (size_t i = 0; i < points.size(); ++i) {
      if (errors[i] < reach * reach) near.push_back(points[i]);
    }
    estimate.step = Solve(near, {}, estimate.step, reach / 2).step;
  }
  ScoreInliers(points, estimate);
  return estimate;
}

StepEstimate EstimateStepFromScratch(const std::vector<FlowPoint>& points,
                                     const StepMeasurement& expected) {
  std::vector<FlowPoint> few;
  Eigen::Vector4d mean = Eigen::Vector4d::Zero();
  for (size_t i = 0; i < points.size(); ++i) {
    if (i % (1 + points.size() / kScratchPoints) == 0) few.push_back(points[i]);
    mean += points[i].before / std::ssize(points);
  }
  const double reach =
      std::max(expected.step.head<3>().norm(), kScratchParallax / std::max(mean.w(), 1e-3));
  StepEstimate best;
  double best_score = -1;
  for (int start = -1; start < 6; ++start) {
    StepEstimate rival{.step = expected.step, .is_inlier = {}};
    if (start >= 0) {
      // Another direction of travel, with the turn that keeps the mean point where it is.
      const Eigen::Vector3d travel =
          (start < 3 ? reach : -reach) * Eigen::Vector3d::Unit(start % 3);
      rival.step.tail<3>() -= mean.head<3>().cross(travel - rival.step.head<3>()) * mean.w();
      rival.step.head<3>() = travel;
    }
    for (const double scale : {30, 10, 5, 3, 2})
      rival.step = Solve(few, expected, rival.step, scale).step;
    rival.step = Solve(points, expected, rival.step, 2).step;
    // The expected direction stands unless another is clearly better.
    if (const double score = ScoreInliers(points, rival) * (start < 0 ? 1.02 : 1);
        score > best_score) {
      best_score = score;
      best = std::move(rival);
    }
  }
  if (!points.empty()) RefitToInliers(points, expected, best);
  return best;
}

StepMeasurement MeasureStep(const std::vector<FlowPoint>& points, const Vector6d& near) {
  return Solve(points, StepMeasurement(), near);
}

}  // namespace waymark
