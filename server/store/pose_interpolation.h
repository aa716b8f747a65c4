#pragma once

#include <cstdint>

#include "common/estimate.h"

namespace waymark {

// The pose at a time with before.time_ns <= time_ns < after.time_ns. It has the less trustworthy
// of the two states, and the sequence, segment and piece of `before`.
Pose InterpolatePose(const Pose& before, const Pose& after, int64_t time_ns);

}  // namespace waymark
