// Errors that the filter cannot see. A flaw in the calibration, or a bias that all matches share,
// fits the measurements as well as the truth does. The filter alone would leave them out of the
// pose's covariance. They are added to it here, and change no estimate.
#pragma once

#include "server/filter/filter_state.h"

namespace waymark {

struct DriftOptions {
  double position_sigma = 0.001;   // Metres after one metre, as a random walk.
  double rotation_sigma = 0.0004;  // Radians after one metre or radian, likewise.
  double scale_sigma = 0.002;      // A share of the distance from the start.
};

// Grows the origin's uncertainty for one step of the camera.
void AddDrift(const DriftOptions& options, const Vector6d& step, FilterState& state);

// FilterState::PoseCovariance with the doubt in the scale.
Matrix6d ReportedCovariance(const DriftOptions& options, const FilterState& state);

}  // namespace waymark
