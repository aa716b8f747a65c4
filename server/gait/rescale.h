// The scale of a finished walk.
#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "common/gait_profile.h"
#include "common/trajectory.h"
#include "server/gait/gait_options.h"
#include "server/gait/survey.h"

namespace waymark {

// Metres per unit at each pose of `walk`, which is in time order, in any axes, and in units that
// may drift slowly. InvalidArgument if it is too short, shows no gait or has too low a rate.
absl::StatusOr<std::vector<double>> SmoothScales(const Trajectory& walk,
                                                 const GaitProfile& profile);

// The same for a walk that has been surveyed.
std::vector<double> SmoothScales(const Trajectory& walk, const WalkSurvey& survey,
                                 const GaitProfile& profile);

// The same from a GaitFilter, which does not look ahead: each estimate serves the poses since the
// one before, and the first serves all before it.
absl::StatusOr<std::vector<double>> FilterScales(const Trajectory& walk, const GaitProfile& profile,
                                                 const GaitOptions& options);

// `walk` with each move from one pose to the next multiplied by its scale, so that it stays
// continuous. Axes and orientations are kept.
Trajectory ApplyScales(const Trajectory& walk, const std::vector<double>& scales);

// `walk` in metres: ApplyScales of SmoothScales.
absl::StatusOr<Trajectory> Rescale(const Trajectory& walk, const GaitProfile& profile);

}  // namespace waymark
