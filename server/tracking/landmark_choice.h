#pragma once

#include <cstdint>
#include <vector>

#include "server/tracking/feature.h"

namespace waymark {

enum class Eligible : std::uint8_t { kProven, kAll };

// Up to `count` features, measured in the current frame, that should join the filter: sharply
// located ones, as far as can be from its landmarks and from each other.
std::vector<uint64_t> ChooseLandmarks(const Features& features, Eligible eligible, bool stereo,
                                      int count);

}  // namespace waymark
