#include "server/tracking/frame_clock.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <absl/strings/str_format.h>

namespace waymark {
namespace {

constexpr double kFallbackSeconds = 0.05;
constexpr double kMinSeconds = 0.001;
constexpr double kMaxSeconds = 2;      // A longer step is a gap, or a jump of the clock.
constexpr double kMaxGapSeconds = 10;  // After this, the motion model knows nothing anyway.
constexpr size_t kRemembered = 9;

}  // namespace

double SecondsCovered(const Readings& readings) {
  constexpr double kLongestInterval = 0.1;
  double covered = 0;
  for (size_t i = 1; i < readings.imu.size(); ++i) {
    const double interval =
        1e-9 * static_cast<double>(static_cast<long double>(readings.imu[i].time_ns) -
                                   readings.imu[i - 1].time_ns);
    if (std::abs(interval) < kLongestInterval) covered += interval;
  }
  return covered;
}

ClockStep FrameClock::Gap(double stamped, std::vector<Warning>& warnings) {
  warn_({"frames_missing",
         absl::StrFormat(
             "there is a gap in the frames%s; the motion in such a gap is a guess until a "
             "place is recognized",
             stamped > 0 ? absl::StrFormat(": %.1f s are missing", stamped) : "")},
        warnings);
  return {stamped > 0 ? std::min(stamped, kMaxGapSeconds) : kMaxGapSeconds, true};
}

ClockStep FrameClock::Advance(int64_t time_ns, double seconds_waited,
                              const std::function<bool(double)>& goes_on,
                              std::vector<Warning>& warnings) {
  const std::optional<int64_t> last_ns = std::exchange(last_ns_, time_ns);
  if (!last_ns) return {kFallbackSeconds};
  int64_t elapsed_ns = 0;
  const bool overflowed = __builtin_sub_overflow(time_ns, *last_ns, &elapsed_ns);
  const double stamped = overflowed ? 1e10 : 1e-9 * static_cast<double>(elapsed_ns);

  if (stamped > kMaxSeconds && seconds_waited > kMaxSeconds / 2) {
    return Gap(stamped, warnings);
  }

  intervals_.push_back(stamped);
  if (intervals_.size() > kRemembered) intervals_.pop_front();
  std::vector<double> sorted(intervals_.begin(), intervals_.end());
  std::ranges::sort(sorted);
  const double median = sorted[(sorted.size() - 1) / 2];

  if (median < kMinSeconds || median > kMaxSeconds) {
    if (median > 0 && sorted.size() == kRemembered) {
      warn_({"stamps_implausible",
             absl::StrFormat("frames are stamped %g s apart, so time_ns does not seem "
                             "to be in nanoseconds; %g s is assumed",
                             median, kFallbackSeconds)},
            warnings);
    }
    if (stamped > 0)
      return {stamped >= kMinSeconds && stamped <= kMaxSeconds ? stamped : kFallbackSeconds};
  }
  const double usual = median < kMinSeconds || median > kMaxSeconds ? kFallbackSeconds : median;
  if (stamped >= usual / 5 && stamped <= kMaxSeconds) return {stamped};
  if (std::abs(stamped) > kMaxSeconds && !goes_on(usual)) return Gap(stamped, warnings);
  warn_({"clock_jumped", absl::StrFormat("a frame is stamped %.6g s after the one before; such "
                                         "frames are taken to follow at the usual interval",
                                         stamped)},
        warnings);
  return {usual};
}

}  // namespace waymark
