// The camera's step from one frame to the next, which the velocity block holds as step / seconds.
//
// A motion source first sets that block's prior. ObserveStep then takes whatever has measured the
// step by other means than the filter's landmarks, as a linear measurement of the block. Last,
// Advance moves the camera along the best known step, however sudden it was.
#pragma once

#include "server/filter/filter_state.h"

namespace waymark {

// A step is the camera's pose in its previous frame: translation, then rotation vector.
inline Rigid3 PoseOfStep(const Vector6d& step) {
  return {ExpRotation(step.tail<3>()), step.head<3>()};
}

inline Vector6d StepOfPose(const Rigid3& pose) {
  return (Vector6d() << pose.translation, LogRotation(pose.rotation)).finished();
}

// Evidence about a step s, as the cost (s - step)' information (s - step). It may leave directions
// unconstrained.
struct StepMeasurement {
  Vector6d step = Vector6d::Zero();
  Matrix6d information = Matrix6d::Zero();
};

// What two independent measurements say together.
StepMeasurement FuseSteps(const StepMeasurement& a, const StepMeasurement& b);

// What a measurement says of the turn, whatever the translation was.
StepMeasurement TurnOnly(StepMeasurement measurement);

// How far two independent measurements disagree, as a chi-square of six degrees of freedom.
double StepChiSquare(const StepMeasurement& a, const StepMeasurement& b);

// The step that the velocity predicts.
StepMeasurement ExpectedStep(double seconds, const FilterState& state);

// For a jolt that the model did not allow for: moves the velocity so that it predicts `step`, and
// grows its covariance by the size of that change.
void AdmitJolt(const Vector6d& step, double seconds, FilterState& state);

void ObserveStep(const StepMeasurement& measurement, double seconds, FilterState& state);

// Moves the camera. The linear velocity keeps its direction in the world while the camera turns.
void Advance(double seconds, FilterState& state);

}  // namespace waymark
