// A path in time, and its error against the truth.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/rigid3.h"

namespace waymark {

struct TimedPose {
  int64_t time_ns = 0;
  Rigid3 pose;
};

using Trajectory = std::vector<TimedPose>;

double PathLength(const Trajectory& trajectory);

// Distances between estimated and true positions, once the estimate has been turned and shifted
// (not scaled) to fit the truth best.
struct TrajectoryError {
  size_t poses = 0;  // How many were compared.
  double rmse_m = 0;
  double max_m = 0;
  Rigid3 truth_from_estimate;
};

// `truth` must be in time order, and is interpolated. Poses outside its span are left out; if
// fewer than three remain, there is no result.
std::optional<TrajectoryError> AlignedError(const Trajectory& truth, const Trajectory& estimate);

}  // namespace waymark
