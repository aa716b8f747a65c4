#pragma once

#include <chrono>
#include <cstdint>

namespace waymark {

inline int64_t UnixTimeNs() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

}  // namespace waymark
