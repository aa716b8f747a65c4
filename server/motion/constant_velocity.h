// The motion source of last resort: the velocity changes by a random impulse at the start of each
// step, and then holds.
#pragma once

#include "server/motion/motion_source.h"

namespace waymark {

struct MotionOptions {
  // How far the velocity strays in one second, as a random walk. These suit a head.
  double linear_sigma = 1.0;   // m/s.
  double angular_sigma = 1.5;  // rad/s.
  bool steps = true;           // Whether the wearer's steps help an IMU in the dark.
};

// Grows the velocity's covariance by the impulse for a step of this length.
void Accelerate(const MotionOptions& options, double seconds, FilterState& state);

// For a rig that was last seen at `speed`. What is faster than a walker also strays further.
MotionOptions ForSpeed(MotionOptions options, double speed);

// For a camera that has seen nothing for `seconds_unseen`: lets its velocity fade for one step.
void FadeVelocity(double seconds_unseen, double seconds, FilterState& state);

// For a camera that is lost: it is taken to stand still, at a speed that is unknown. Repeated on
// every frame, this lets the pose's covariance grow steadily, where the model's would explode.
void ForgetVelocity(const MotionOptions& options, double seconds, FilterState& state);

class ConstantVelocity final : public MotionSource {
 public:
  explicit ConstantVelocity(const MotionOptions& options) : options_(options) {}

  void Take(const Readings& /*readings*/, const FrameInterval& interval,
            std::vector<Warning>& /*warnings*/) override {
    seconds_ = interval.seconds;
  }

  bool Predict(FilterState& state) override;

 private:
  MotionOptions options_;
  double seconds_ = 0;
};

}  // namespace waymark
