#include "client/cli/stream_log.h"

#include <string>
#include <utility>

#include <absl/strings/str_format.h>

#include "client/cli/formats.h"
#include "common/file.h"
#include "common/trajectory_file.h"

namespace waymark::client {
namespace {

constexpr std::array<const char*, 3> kFileNames = {"live.tum", "odometry.tum", "covariance.txt"};

double Milliseconds(std::chrono::nanoseconds duration) {
  return std::chrono::duration<double, std::milli>(duration).count();
}

}  // namespace

absl::Status StreamLog::WriteTo(const std::filesystem::path& folder) {
  const std::lock_guard lock(mutex_);
  folder_ = folder;
  for (size_t i = 0; i < files_.size(); ++i) {
    files_[i].open(folder / kFileNames[i]);
    CheckFile(i);
  }
  return status_;
}

void StreamLog::Record(const FrameResult& result) {
  const std::lock_guard lock(mutex_);
  ++totals_.frames;
  for (const Warning& warning : result.warnings) WarnLocked(warning);
  if (!result.pose) {
    ++totals_.dropped;
    return;
  }
  const Pose& pose = *result.pose;
  totals_.server_ms.push_back(Milliseconds(result.server_time));
  totals_.round_trip_ms.push_back(Milliseconds(result.round_trip));
  if (pose.state == TrackingState::kTracking) {
    if (!totals_.live.empty()) {
      length_m_ += (pose.map_from_camera.translation - totals_.live.back().pose.translation).norm();
    }
    totals_.live.push_back({pose.time_ns, pose.map_from_camera});
    if (!folder_.empty()) Write(pose);
  }
  progress_.Update(totals_.frames, absl::StrFormat("%.1f m  %s", length_m_, NameOf(pose.state)));
}

void StreamLog::CountUnsent() { Record({}); }

void StreamLog::Warn(const Warning& warning) {
  const std::lock_guard lock(mutex_);
  WarnLocked(warning);
}

absl::Status StreamLog::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

StreamTotals StreamLog::Close() {
  const std::lock_guard lock(mutex_);
  progress_.Erase();
  for (size_t i = 0; i < files_.size(); ++i) {
    if (files_[i].is_open()) files_[i].close();
    CheckFile(i);
  }
  return std::move(totals_);
}

void StreamLog::WarnLocked(const Warning& warning) {
  if (progress_.Warn(warning)) totals_.warnings.push_back(warning);
}

void StreamLog::Write(const Pose& pose) {
  const std::array<std::string, 3> lines = {FormatTumLine({pose.time_ns, pose.map_from_camera}),
                                            FormatTumLine({pose.time_ns, pose.odom_from_camera}),
                                            FormatCovarianceLine(pose.time_ns, pose.covariance)};
  for (size_t i = 0; i < files_.size(); ++i) {
    files_[i] << lines[i] << std::flush;  // Whole lines, for whoever follows the file.
    CheckFile(i);
  }
}

void StreamLog::CheckFile(size_t index) {
  if (!files_[index]) status_.Update(WriteError(folder_ / kFileNames[index]));
}

}  // namespace waymark::client
