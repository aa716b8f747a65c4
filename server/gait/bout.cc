#include "server/gait/bout.h"

#include <cmath>

#include "server/gait/spectrum.h"

namespace waymark {
namespace {

// The thesis allows 7.5 to 40 mm. Heads do reach 40 mm, and an arm damps the bob of what it holds.
constexpr double kMinBobM = 0.006;
constexpr double kMaxBobM = 0.05;

constexpr double kMinPurity = 0.55;
constexpr double kMaxUnsteadiness = 0.2;  // The deviation of the speed over its mean.
constexpr double kMinStraightness = 0.6;  // The mean velocity's length over the mean speed.
constexpr double kMinStairSlope = 0.2;    // The sine of the climb.
constexpr double kMaxStairSlope = 0.8;
constexpr double kUsualStepS = 0.55;
constexpr double kConfirmationS = 2;

}  // namespace

Bout MeasureBout(const PathWindow& window, const std::optional<Eigen::Vector3d>& vertical,
                 const GaitProfile& profile) {
  const Eigen::Vector3d up = vertical.value_or(Eigen::Vector3d::Zero());
  const Oscillation bob =
      FindOscillation((up * up.transpose()).lazyProduct(window.velocities), window.weights);
  const bool rhythmic = bob.purity >= kMinPurity;

  // A mean over one step leaves the travel alone, without cutting corners.
  const Eigen::Matrix3Xd travel = window.Smoothed(rhythmic ? 1 / bob.frequency_hz : kUsualStepS);
  const Eigen::VectorXd speeds = travel.colwise().norm();
  Bout bout{.middle_s = window.middle_s,
            .activity = Activity::kStill,
            .cadence_hz = bob.frequency_hz,
            .speed = speeds.dot(window.weights),
            .last_speed = speeds.tail(static_cast<int>(kWindowRateHz)).mean(),
            .bob = bob.amplitude};
  if (bout.speed <= 0.2 * window.velocities.colwise().norm().dot(window.weights)) return bout;

  const double unsteadiness =
      std::sqrt((speeds.array() / bout.speed - 1).square().matrix().dot(window.weights));
  const Eigen::Vector3d course = travel.lazyProduct(window.weights) / bout.speed;
  bout.slope = course.dot(up);
  const double slope = std::abs(bout.slope);
  bout.activity = Activity::kIrregular;
  if (course.norm() < kMinStraightness) return bout;
  if (slope >= kMinStairSlope) {
    if (slope <= kMaxStairSlope && unsteadiness < 2 * kMaxUnsteadiness) {
      bout.activity = Activity::kStairs;
    }
  } else if (rhythmic && unsteadiness <= kMaxUnsteadiness &&
             IsHumanBob(bout.bob * bout.Scale(profile))) {
    bout.activity = Activity::kWalking;
    bout.noise = 0.015 + 0.5 * unsteadiness + 0.15 * (1 - bob.purity) + 2 * slope * slope;
  }
  return bout;
}

bool IsHumanBob(double amplitude_m) { return amplitude_m >= kMinBobM && amplitude_m <= kMaxBobM; }

bool Continues(const Bout& earlier, const Bout& later) {
  return earlier.activity == Activity::kWalking && later.activity == Activity::kWalking &&
         std::abs(std::log(later.cadence_hz / earlier.cadence_hz)) < 0.08 &&
         std::abs(std::log(later.speed / earlier.speed)) < 0.25;
}

int BoutsToConfirm(double interval_s) { return 1 + static_cast<int>(kConfirmationS / interval_s); }

}  // namespace waymark
