#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <vector>

#include "common/estimate.h"
#include "common/readings.h"
#include "server/motion/warner.h"

namespace waymark {

struct ClockStep {
  double seconds = 0;   // Since the last frame.
  bool is_gap = false;  // So long that the motion in it is unknown.
};

// Turns a client's stamps, whatever they do, into intervals that a motion model can use.
class FrameClock {
 public:
  // Where the stamps cannot be believed, the step is the usual interval, and the first time for
  // each cause `warnings` gets one more. A leap of the stamps is a gap in the frames, unless the
  // frame was not long in coming and `goes_on` says that it follows the last after so many seconds.
  ClockStep Advance(int64_t time_ns, double seconds_waited,
                    const std::function<bool(double seconds)>& goes_on,
                    std::vector<Warning>& warnings);

 private:
  ClockStep Gap(double stamped, std::vector<Warning>& warnings);
  std::optional<int64_t> last_ns_;
  std::deque<double> intervals_;  // The latest, as stamped.
  Warner warn_;
};

// For how long a frame's readings ran without a break. Like the wait for a live frame, that shows a
// gap in the stamps to be real.
double SecondsCovered(const Readings& readings);

}  // namespace waymark
