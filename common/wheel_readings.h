// Wheel readings that wait for a frame to carry them.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "common/calibration.h"

namespace waymark {

inline constexpr int kMaxWheelReadings = 10'000;  // With one frame.

// Drops the oldest beyond the limit.
inline void AppendReadings(std::span<const WheelReading> more, std::vector<WheelReading>& waiting) {
  waiting.insert(waiting.end(), more.begin(), more.end());
  if (waiting.size() > size_t{kMaxWheelReadings}) {
    waiting.erase(waiting.begin(), waiting.end() - kMaxWheelReadings);
  }
}

}  // namespace waymark
