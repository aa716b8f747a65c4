// Learning a wearer's gait profile. Speeds depend only on alpha times the height, so any height
// gives the same scale; the true one makes alpha comparable between people.
#pragma once

#include <vector>

#include <absl/status/statusor.h>

#include "common/gait_profile.h"
#include "server/gait/survey.h"

namespace waymark {

// From the survey of a walk in metres. Beta moves from its default only as far as the walk's range
// of cadences warrants. InvalidArgument if the steps are not a person's, as in other units.
absl::StatusOr<GaitProfile> FitProfile(const WalkSurvey& survey, double height_m);

// By least squares on the speeds (Gutiérrez Gómez 2012, section 4.1.2). Trials that are all at
// about one cadence leave beta at its default.
absl::StatusOr<GaitProfile> FitProfile(const std::vector<MetronomeTrial>& trials, double height_m);

}  // namespace waymark
