// Where a finished path shows walking.
#pragma once

#include <cstdint>
#include <vector>

#include <absl/status/statusor.h>

#include "common/gait_profile.h"
#include "common/trajectory.h"
#include "server/gait/bout.h"

namespace waymark {

inline constexpr double kSurveyIntervalS = 1;

struct WalkSurvey {
  std::vector<Bout> walking;  // Never empty. In order, and timed from the first pose.
  WalkSummary summary;
};

// From the first pose of `walk` to `time_ns`.
double SecondsInto(const Trajectory& walk, int64_t time_ns);

// InvalidArgument if `walk` is out of order or too short, has too low a rate, or shows no gait.
absl::StatusOr<WalkSurvey> SurveyWalk(const Trajectory& walk, const GaitProfile& profile);

}  // namespace waymark
