// The constant-velocity model. One step is Accelerate, then ObserveStep if the step was measured
// by other means than the filter's landmarks, then Advance. The velocity changes by an impulse at
// the start of a step, so a measured step is a linear measurement of the velocity, and the pose is
// advanced along the best known motion however sudden it was.
#pragma once

#include "server/filter/filter_state.h"

namespace waymark {

struct MotionOptions {
  // How far the velocity strays in one second, as a random walk. These suit a head.
  double linear_sigma = 1.0;   // m/s.
  double angular_sigma = 1.5;  // rad/s.
};

// A step is the camera's pose in its previous frame: translation, then rotation vector.
inline Rigid3 PoseOfStep(const Vector6d& step) {
  return {ExpRotation(step.tail<3>()), step.head<3>()};
}

// Evidence about a step s, as the cost (s - step)' information (s - step). It may leave directions
// unconstrained.
struct StepMeasurement {
  Vector6d step = Vector6d::Zero();
  Matrix6d information = Matrix6d::Zero();
};

void Accelerate(const MotionOptions& options, double seconds, FilterState& state);

// For a camera that is lost: it is taken to stand still, at a speed that is unknown. Repeated on
// every frame, this lets the pose's covariance grow steadily, where the model's would explode.
void ForgetVelocity(const MotionOptions& options, double seconds, FilterState& state);

// The step that the velocity predicts.
StepMeasurement ExpectedStep(double seconds, const FilterState& state);

// For a jolt that the model did not allow for: moves the velocity so that it predicts `step`, and
// grows its covariance by the size of that change.
void AdmitJolt(const Vector6d& step, double seconds, FilterState& state);

void ObserveStep(const StepMeasurement& measurement, double seconds, FilterState& state);

// Moves the camera. The linear velocity keeps its direction in the world while the camera turns.
void Advance(double seconds, FilterState& state);

}  // namespace waymark
