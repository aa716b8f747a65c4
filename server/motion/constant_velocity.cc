#include "server/motion/constant_velocity.h"

#include <algorithm>
#include <cmath>

namespace waymark {
namespace {

// Time constants. Walkers keep going, but heads do not turn for long.
constexpr double kSpeedFadeSeconds = 3;
constexpr double kTurnFadeSeconds = 0.15;
constexpr double kTurnHeldSeconds = 0.2;
constexpr double kLongStepSeconds = 2;  // No camera is so slow.

}  // namespace

void Accelerate(const MotionOptions& options, double seconds, FilterState& state) {
  auto variances = state.Covariance(FilterState::kVelocity).diagonal().array();
  variances.head<3>() += options.linear_sigma * options.linear_sigma * seconds;
  variances.tail<3>() += options.angular_sigma * options.angular_sigma * seconds;
}

MotionOptions ForSpeed(MotionOptions options, double speed) {
  // Within two sigmas, it may have stopped or turned a corner after a second.
  options.linear_sigma = std::max(options.linear_sigma, speed / 2);
  return options;
}

bool ConstantVelocity::Predict(FilterState& state) {
  if (seconds_ <= kLongStepSeconds) {
    Accelerate(options_, seconds_, state);
    return true;
  }
  Accelerate(ForSpeed(options_, state.velocity.head<3>().norm()), seconds_, state);
  // The means of velocities that fade.
  state.velocity.head<3>() *=
      -std::expm1(-seconds_ / kSpeedFadeSeconds) * kSpeedFadeSeconds / seconds_;
  state.velocity.tail<3>() *= (kTurnHeldSeconds + kTurnFadeSeconds) / seconds_;
  return true;
}

void FadeVelocity(double seconds_unseen, double seconds, FilterState& state) {
  state.velocity.head<3>() *= std::exp(-seconds / kSpeedFadeSeconds);
  if (seconds_unseen > kTurnHeldSeconds) {
    state.velocity.tail<3>() *= std::exp(-seconds / kTurnFadeSeconds);
  }
}

void ForgetVelocity(const MotionOptions& options, double seconds, FilterState& state) {
  state.velocity.setZero();
  state.ClearCovariance(FilterState::kVelocity);
  // Independent velocities of this variance add up to a random walk of the pose that, over
  // kMemorySeconds, is as wide as that of a wearer who keeps to one velocity for so long.
  constexpr double kMemorySeconds = 4;
  Accelerate(options, kMemorySeconds / seconds, state);
}

}  // namespace waymark
