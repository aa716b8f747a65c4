// What happens to each frame of `waymark stream`, shown and written as it happens.
#pragma once

#include <array>
#include <filesystem>
#include <fstream>
#include <mutex>
#include <vector>

#include <absl/status/status.h>

#include "client/cli/progress.h"
#include "client/sdk/tracking_session.h"
#include "common/trajectory.h"

namespace waymark::client {

struct StreamTotals {
  size_t frames = 0;   // Taken from the source, with those that were dropped.
  size_t dropped = 0;  // By the client or the server.
  Trajectory live;     // A pose for each frame that was tracked.
  std::vector<double> server_ms;
  std::vector<double> round_trip_ms;
  std::vector<Warning> warnings;
};

// Any thread may call it.
class StreamLog {
 public:
  explicit StreamLog(size_t frame_count) : progress_(frame_count) {}

  // From now on, writes live.tum, odometry.tum and covariance.txt there.
  absl::Status WriteTo(const std::filesystem::path& folder);

  void Record(const FrameResult& result);
  void CountUnsent();
  void Warn(const Warning& warning);

  // The first failure to write, if any.
  absl::Status status() const;

  // Closes the files and clears the progress bar.
  StreamTotals Close();

 private:
  void WarnLocked(const Warning& warning);
  void Write(const Pose& pose);
  void CheckFile(size_t index);

  mutable std::mutex mutex_;  // Guards what follows.
  Progress progress_;
  StreamTotals totals_;
  double length_m_ = 0;
  std::filesystem::path folder_;
  std::array<std::ofstream, 3> files_;
  absl::Status status_;
};

}  // namespace waymark::client
