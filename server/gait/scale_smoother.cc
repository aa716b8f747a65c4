#include "server/gait/scale_smoother.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <Eigen/Core>

#include "server/gait/bout.h"

namespace waymark {
namespace {

constexpr double kTrendLifeS = 45;
constexpr double kExtrapolationS = 10;
constexpr double kOutlierScale = 0.15;
constexpr int kReweightings = 4;

// The log scale moves by a trend that comes and goes, and by a random walk.
struct DriftModel {
  double trend_sigma = 0;  // Per second.
  double walk_sigma = 0;   // Per root second.
};

// States are the log scale, its trend, and the walker's wandering. A sample sees the first and
// last.
struct Smoothing {
  std::vector<Eigen::Vector3d> states;
  double log_likelihood = 0;
};

// The transition over `seconds`, and the covariance that it adds.
std::pair<Eigen::Matrix3d, Eigen::Matrix3d> Transition(const DriftModel& model, double seconds) {
  const double lives = seconds / kTrendLifeS;
  const double kept = std::exp(-lives);
  const double lost = -std::expm1(-lives);
  const double wander_kept = std::exp(-seconds / kSpeedWanderS);
  const double trend = model.trend_sigma * model.trend_sigma;
  Eigen::Matrix3d transition = Eigen::Vector3d(1, kept, wander_kept).asDiagonal();
  transition(0, 1) = kTrendLifeS * lost;
  Eigen::Matrix3d noise = Eigen::Matrix3d::Zero();
  noise(0, 0) = trend * kTrendLifeS * kTrendLifeS * (2 * (lives - lost) - lost * lost) +
                model.walk_sigma * model.walk_sigma * seconds;
  noise(0, 1) = noise(1, 0) = trend * kTrendLifeS * lost * lost;
  noise(1, 1) = trend * (1 - kept * kept);
  noise(2, 2) = kSpeedWander * kSpeedWander * (1 - wander_kept * wander_kept);
  return {transition, noise};
}

// A Kalman filter, then Bryson and Frazier's backward pass, which inverts no covariance.
Smoothing Smooth(const std::vector<ScaleSample>& samples, const DriftModel& model) {
  struct Step {
    Eigen::Matrix3d transition;
    Eigen::Matrix3d covariance;  // Before the sample.
    Eigen::Vector3d gain;
    double weighted_error;
  };
  const Eigen::Vector3d seen(1, 0, 1);
  Smoothing result;
  std::vector<Step> steps;
  Eigen::Vector3d state(samples.front().log_scale, 0, 0);
  Eigen::Matrix3d covariance =
      Eigen::Vector3d(10, model.trend_sigma, kSpeedWander).cwiseAbs2().asDiagonal();
  double last_s = samples.front().seconds;
  for (const ScaleSample& sample : samples) {
    const auto [transition, noise] = Transition(model, sample.seconds - last_s);
    last_s = sample.seconds;
    state = transition * state;
    covariance = transition * covariance * transition.transpose() + noise;
    const double variance = seen.dot(covariance * seen) + sample.sigma * sample.sigma;
    const double error = sample.log_scale - seen.dot(state);
    const Eigen::Vector3d gain = covariance * seen / variance;
    result.states.push_back(state);
    steps.push_back({transition, covariance, gain, error / variance});
    result.log_likelihood -= (error * error / variance + std::log(variance)) / 2;
    state += gain * error;
    covariance -= variance * gain * gain.transpose();
  }
  Eigen::Vector3d pull = Eigen::Vector3d::Zero();
  for (size_t i = steps.size(); i-- > 0;) {
    pull += seen * (steps[i].weighted_error - steps[i].gain.dot(pull));
    result.states[i] += steps[i].covariance * pull;
    pull = steps[i].transition.transpose() * pull;
  }
  return result;
}

// The mean over drift models from none to fast, each by how well it explains the samples.
std::vector<Eigen::Vector3d> SmoothOverModels(const std::vector<ScaleSample>& samples) {
  std::vector<Eigen::Vector3d> mean(samples.size(), Eigen::Vector3d::Zero());
  double log_total = -HUGE_VAL;
  for (const double trend_sigma : {0.0, 0.001, 0.002, 0.004, 0.008, 0.016, 0.032, 0.064, 0.128}) {
    for (const double walk_sigma : {0.0, 0.03}) {
      const Smoothing smoothing = Smooth(samples, {trend_sigma, walk_sigma});
      const double log_weight = smoothing.log_likelihood;
      log_total =
          std::max(log_total, log_weight) + std::log1p(std::exp(-std::abs(log_total - log_weight)));
      const double share = std::exp(log_weight - log_total);
      for (size_t i = 0; i < mean.size(); ++i) mean[i] += share * (smoothing.states[i] - mean[i]);
    }
  }
  return mean;
}

}  // namespace

ScaleCurve::ScaleCurve(const std::vector<ScaleSample>& samples) {
  std::vector<ScaleSample> weighted = samples;
  std::vector<Eigen::Vector3d> states = SmoothOverModels(weighted);
  for (int round = 0; round < kReweightings; ++round) {
    for (size_t i = 0; i < samples.size(); ++i) {
      const double surprise = (samples[i].log_scale - states[i][0]) / kOutlierScale;
      weighted[i].sigma = samples[i].sigma * (1 + surprise * surprise);
    }
    states = SmoothOverModels(weighted);
  }
  for (size_t i = 0; i < samples.size(); ++i) {
    knots_.push_back({samples[i].seconds, states[i][0], states[i][1]});
  }
}

double ScaleCurve::LogScaleAt(double seconds) const {
  const auto after = std::ranges::upper_bound(knots_, seconds, {}, &Knot::seconds);
  if (after == knots_.begin() || after == knots_.end()) {
    const Knot& end = after == knots_.begin() ? knots_.front() : knots_.back();
    return end.log_scale +
           end.trend * kExtrapolationS * std::tanh((seconds - end.seconds) / kExtrapolationS);
  }
  const Knot& before = after[-1];
  return std::lerp(before.log_scale, after->log_scale,
                   (seconds - before.seconds) / (after->seconds - before.seconds));
}

}  // namespace waymark
