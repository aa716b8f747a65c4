// Times between text and integer nanoseconds. A double holds a date only to a quarter of a
// microsecond, so none is used.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace waymark {

// The value is the unit's power of ten, in nanoseconds.
enum class TimeUnit : std::uint8_t {
  kNanoseconds = 0,
  kMicroseconds = 3,
  kMilliseconds = 6,
  kSeconds = 9,
};

// A decimal number of `unit`s, such as "-12.5" or "1.037e-01", to the nearest nanosecond. Nothing
// if it is not one, or does not fit.
std::optional<int64_t> ParseTime(std::string_view text, TimeUnit unit = TimeUnit::kSeconds);

// With nine decimals.
std::string FormatSeconds(int64_t time_ns);

}  // namespace waymark
