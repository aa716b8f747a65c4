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
    const double depth_doubt = parallax * point.inverse_distance_sigma;
    const double length = moved.norm();
    Eigen::Matrix<double, 2, 3> axes;
    axes.row(0) = across / (point.sigma * length);
    axes.row(1) = after.cross(across) /
                  (std::sqrt(point.sigma * point.sigma + depth_doubt * depth_doubt) * length);
    if (jacobian != nullptr) {
      *jacobian << -axes * point.before.w(), axes * Skew(moved) * turn_jacobian_;
    }
    return after.dot(moved) > 0 ? Eigen::Vector2d(axes * moved) : Eigen::Vector2d(1e3, 1e3);
  }

 private:
  Eigen::Vector3d translation_;
  Eigen::Matrix3d turn_back_;
  Eigen::Matrix3d turn_jacobian_;
};

// One Gauss-Newton step from `near`, as a measurement.
StepMeasurement Solve(const std::vector<FlowPoint>& points, const StepMeasurement& prior,
                      const Vector6d& near) {
  Matrix6d information = prior.information;
  Vector6d pull = prior.information * (prior.step - near);
  const Step step(near);
  for (const FlowPoint& point : points) {
    Matrix26d jacobian;
    const Eigen::Vector2d residual = step.Residual(point, &jacobian);
    information.noalias() += jacobian.transpose() * jacobian;
    pull.noalias() -= jacobian.transpose() * residual;
  }
  return {near + (information + 1e-6 * Matrix6d::Identity()).ldlt().solve(pull), information};
}

// Marks the points that agree with the estimate, and returns their trust, less for a poor fit.
double Poll(const std::vector<FlowPoint>& points, StepEstimate& estimate) {
  const Step step(estimate.step);
  estimate.agrees.assign(points.size(), false);
  estimate.agreeing = 0;
  double score = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    const double error = step.Residual(points[i], nullptr).squaredNorm();
    if (error < kGate) {
      estimate.agrees[i] = true;
      ++estimate.agreeing;
      score += points[i].trust * (1 - error / kGate);
    }
  }
  return score;
}

// Refits to the points that agree, and polls again.
double Polish(const std::vector<FlowPoint>& points, const StepMeasurement& prior,
              StepEstimate& estimate) {
  std::vector<FlowPoint> agreeing;
  agreeing.reserve(points.size());
  for (size_t i = 0; i < points.size(); ++i) {
    if (estimate.agrees[i]) agreeing.push_back(points[i]);
  }
  estimate.step = Solve(agreeing, prior, estimate.step).step;
  return Poll(points, estimate);
}

}  // namespace

Eigen::Vector2d FlowResidual(const FlowPoint& point, const Vector6d& step, Matrix26d& jacobian) {
  return Step(step).Residual(point, &jacobian);
}

StepEstimate EstimateStep(const std::vector<FlowPoint>& points, const StepMeasurement& expected) {
  // A jolt must not be argued away, so the expectation counts for much less than it claims.
  const StepMeasurement prior{expected.step, expected.information / 25};
  StepEstimate best{.step = expected.step, .agrees = {}};
  double best_score = Poll(points, best);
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
    StepEstimate rival{.step = expected.step, .agrees = {}};
    for (int i = 0; i < 3; ++i) rival.step = Solve(sample, prior, rival.step).step;
    if (Poll(points, rival) < 0.7 * best_score) continue;
    if (const double score = Polish(points, prior, rival); score > best_score) {
      best_score = score;
      best = std::move(rival);
    }
  }
  Polish(points, prior, best);
  return best;
}

StepMeasurement MeasureStep(const std::vector<FlowPoint>& points, const Vector6d& near) {
  return Solve(points, StepMeasurement(), near);
}

}  // namespace waymark
