// What happens to each frame of `waymark stream`, shown and written as it happens.
#pragma once

#include <array>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/status.h>

#include "client/cli/progress.h"
#include "client/sdk/tracking_session.h"
#include "common/mutex.h"
#include "common/trajectory.h"

namespace waymark::client {

struct StreamTotals {
  size_t frames = 0;   // Taken from the source, with those that were dropped.
  size_t dropped = 0;  // By the client or the server.
  size_t tracked = 0;
  size_t reconnections = 0;
  size_t in_map = 0;                    // Of those that were tracked.
  std::optional<double> found_after_s;  // From the first pose to the first in a stored map.
  bool metric = false;                  // Whether any pose was. If so, the files hold no others.
  Trajectory live;                      // What live.tum holds.
  double perspective_factor = 0;        // The mean of the tracked frames.
  std::vector<double> server_ms;
  std::vector<double> round_trip_ms;
  std::vector<Warning> warnings;
  std::vector<Condition> conditions;
  std::vector<Instruction> instructions;
};

enum class MapUse : std::uint8_t {
  kOwn,       // There is no stored map, or it is empty.
  kExtend,    // Poses are live until the camera is found in the map; then those are taken back.
  kLocalize,  // Only poses in the map are live.
};

// Any thread may call it.
class StreamLog {
 public:
  explicit StreamLog(size_t frame_count) : progress_(frame_count) {}

  // Call it before the first frame.
  void SetMapUse(MapUse use);

  // From now on, writes live.tum, accuracy.txt, odometry.tum and covariance.txt there, and
  // instructions.jsonl if the session `is_guided`.
  absl::Status WriteTo(const std::filesystem::path& folder, bool is_guided = false);

  void Record(const FrameResult& result);
  void Record(const SessionEnd& end);
  // It is printed on `console`.
  void Record(const Instruction& instruction, std::FILE* console);
  void CountUnsent();
  void RecordLink(LinkEvent event, const absl::Status& cause);
  void Warn(const Warning& warning);

  // The first failure to write, if any.
  absl::Status status() const;

  // Closes the files and clears the progress bar.
  StreamTotals Close();

 private:
  void WarnLocked(const Warning& warning) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RecordNotices(const std::vector<Warning>& warnings,
                     const std::vector<ConditionChange>& changes)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void RecordTracked(const Pose& pose) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Restart(size_t index) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Write(size_t index, const std::string& line) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void CheckFile(size_t index) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable Mutex mutex_;
  Progress progress_ ABSL_GUARDED_BY(mutex_);
  StreamTotals totals_ ABSL_GUARDED_BY(mutex_);
  MapUse map_use_ ABSL_GUARDED_BY(mutex_) = MapUse::kOwn;
  std::optional<int64_t> first_time_ns_ ABSL_GUARDED_BY(mutex_);
  std::optional<Eigen::Vector3d> last_in_odom_ ABSL_GUARDED_BY(mutex_);
  double length_m_ ABSL_GUARDED_BY(mutex_) = 0;
  std::filesystem::path folder_ ABSL_GUARDED_BY(mutex_);
  std::array<std::ofstream, 5> files_ ABSL_GUARDED_BY(mutex_);
  absl::Status status_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace waymark::client
