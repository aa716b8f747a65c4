// An IMU's recent readings, on a clock that starts at the session's first frame.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/calibration.h"
#include "server/motion/imu_series.h"
#include "server/motion/warner.h"

namespace waymark {

inline constexpr double kGravity = 9.81;

class ImuLog {
 public:
  // Readings are kept for so long.
  static constexpr double kKeptSeconds = 12;

  explicit ImuLog(double stated_offset) : stated_offset_(stated_offset) {}

  // Takes a frame's readings, and returns the frame's time. Drops those that are not finite.
  double Add(const std::vector<ImuReading>& readings, int64_t frame_ns,
             std::vector<Warning>& warnings);

  // For how long before `seconds` one of the two sensors has been silent. Infinite if it always
  // has.
  double SilenceBefore(double seconds) const;

  // Whether one of them is silent for over `longest` seconds, at some time between these two.
  bool HasSilence(double from, double to, double longest) const;

  // The smallest ranges that are sold are 125 degrees a second and 2 g.
  ImuSeries gyroscope{2.1};
  ImuSeries accelerometer{19};

 private:
  // Whether some of the readings, or some that are kept, are from about the frame's time; or else
  // whether they are merely late, and follow those that came before.
  bool SharesClock(const std::vector<ImuReading>& readings, double frame_seconds) const;
  double SecondsOf(const ImuReading& reading) const;

  double stated_offset_;
  std::optional<int64_t> frames_origin_ns_;
  long double readings_origin_ns_ = 0;  // The same, unless the IMU's clock has another epoch.
  double frame_seconds_ = 0;
  bool frames_jumped_ = false;  // Since readings last came.
  Warner warn_;
};

}  // namespace waymark
