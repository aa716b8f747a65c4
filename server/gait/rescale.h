// The scale of a finished walk, smoothed over all of it.
#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "common/gait_profile.h"
#include "common/trajectory.h"

namespace waymark {

// Metres per unit at each pose of `walk`, which is in time order, in any axes, and in units that
// may drift slowly. InvalidArgument if it is too short, shows no gait or has too low a rate.
absl::StatusOr<std::vector<double>> SmoothScales(const Trajectory& walk,
                                                 const GaitProfile& profile);

// `walk` with each move from one pose to the next multiplied by its scale, so that it stays
// continuous. Axes and orientations are kept.
Trajectory ApplyScales(const Trajectory& walk, const std::vector<double>& scales);

// `walk` in metres: ApplyScales of SmoothScales.
absl::StatusOr<Trajectory> Rescale(const Trajectory& walk, const GaitProfile& profile);

}  // namespace waymark
