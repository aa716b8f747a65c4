#include "client/cli/stream_log.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include <absl/strings/str_format.h>
#include <nlohmann/json.hpp>

#include "client/cli/formats.h"
#include "client/cli/notice_formats.h"
#include "client/cli/place_commands.h"
#include "common/file.h"
#include "common/time_text.h"
#include "common/trajectory_file.h"

namespace waymark::client {
namespace {

constexpr std::array<const char*, 5> kFileNames = {"live.tum", "odometry.tum", "covariance.txt",
                                                   "accuracy.txt", "instructions.jsonl"};
constexpr size_t kLiveFile = 0;
constexpr size_t kOdometryFile = 1;
constexpr size_t kCovarianceFile = 2;
constexpr size_t kAccuracyFile = 3;
constexpr size_t kInstructionsFile = 4;  // The files of poses come before it.

double Milliseconds(std::chrono::nanoseconds duration) {
  return std::chrono::duration<double, std::milli>(duration).count();
}

}  // namespace

void StreamLog::SetMapUse(MapUse use) {
  const MutexLock lock(mutex_);
  map_use_ = use;
}

absl::Status StreamLog::WriteTo(const std::filesystem::path& folder, bool is_guided) {
  const MutexLock lock(mutex_);
  folder_ = folder;
  std::error_code ignored;
  if (!is_guided) std::filesystem::remove(folder / kFileNames[kInstructionsFile], ignored);
  for (size_t i = 0; i < (is_guided ? files_.size() : kInstructionsFile); ++i) {
    files_[i].open(folder / kFileNames[i]);
    CheckFile(i);
  }
  return status_;
}

void StreamLog::Record(const FrameResult& result) {
  const MutexLock lock(mutex_);
  ++totals_.frames;
  RecordNotices(result.warnings, result.condition_changes);
  if (!result.pose) {
    ++totals_.dropped;
    return;
  }
  const Pose& pose = *result.pose;
  totals_.server_ms.push_back(Milliseconds(result.server_time));
  totals_.round_trip_ms.push_back(Milliseconds(result.round_trip));
  if (!first_time_ns_) first_time_ns_ = pose.time_ns;
  if (pose.state == TrackingState::kTracking) RecordTracked(pose);
  const bool searching = pose.state == TrackingState::kTracking && !pose.in_map;
  progress_.Update(totals_.frames,
                   absl::StrFormat("%.1f %s  %s%s", length_m_, totals_.metric ? "m" : "units",
                                   NameOf(pose.state), searching ? ", not in the map" : ""));
}

void StreamLog::Record(const SessionEnd& end) {
  const MutexLock lock(mutex_);
  RecordNotices(end.warnings, end.condition_changes);
}

void StreamLog::Record(const Instruction& instruction, std::FILE* console) {
  const MutexLock lock(mutex_);
  totals_.instructions.push_back(instruction);
  progress_.Erase();
  absl::FPrintF(console, "%s\n", Printable(instruction.text));
  std::fflush(console);
  // The time is put in as text, since a double would lose its last digits.
  Write(kInstructionsFile, absl::StrFormat("{\"time\":%s,%s", FormatSeconds(instruction.time_ns),
                                           FormatJson(ToJson(instruction), -1).substr(1)));
}

void StreamLog::CountUnsent() { Record(FrameResult()); }

void StreamLog::RecordLink(LinkEvent event, const absl::Status& cause) {
  const MutexLock lock(mutex_);
  progress_.Erase();
  if (event == LinkEvent::kLost) {
    return PrintWarning(absl::StrFormat("%s; trying to reconnect", cause.message()));
  }
  ++totals_.reconnections;
  absl::FPrintF(stderr, "Reconnected; the session goes on %s\n",
                event == LinkEvent::kResumed ? "where it was" : "from what was stored");
}

void StreamLog::Warn(const Warning& warning) {
  const MutexLock lock(mutex_);
  WarnLocked(warning);
}

absl::Status StreamLog::status() const {
  const MutexLock lock(mutex_);
  return status_;
}

StreamTotals StreamLog::Close() {
  const MutexLock lock(mutex_);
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

void StreamLog::RecordNotices(const std::vector<Warning>& warnings,
                              const std::vector<ConditionChange>& changes) {
  for (const Warning& warning : warnings) {
    // The first start of a condition comes both ways, and is printed once.
    if (std::ranges::find(changes, warning.code, &ConditionChange::code) == changes.end()) {
      WarnLocked(warning);
    } else {
      totals_.warnings.push_back(warning);
    }
  }
  std::vector<Condition>& conditions = totals_.conditions;
  for (const ConditionChange& change : changes) {
    progress_.Erase();
    PrintChange(change);
    if (!change.ended) conditions.push_back({change.code, change.message, change.time_ns});
    const auto last =
        std::ranges::find(conditions.rbegin(), conditions.rend(), change.code, &Condition::code);
    if (!change.ended || last == conditions.rend()) continue;
    last->ended_ns = change.time_ns;
    last->end_message = change.message;
  }
}

void StreamLog::RecordTracked(const Pose& pose) {
  ++totals_.tracked;
  totals_.perspective_factor +=
      (pose.perspective_factor - totals_.perspective_factor) / static_cast<double>(totals_.tracked);
  if (pose.metric && !std::exchange(totals_.metric, true) && totals_.tracked > 1) {
    for (size_t i = 0; i < kInstructionsFile; ++i) Restart(i);
    length_m_ *= pose.scale;
    last_in_odom_.reset();
  }
  if (pose.in_map && ++totals_.in_map == 1 && map_use_ != MapUse::kOwn) {
    // In floating point, because two stamps may lie further apart than an int64_t can count.
    totals_.found_after_s = (static_cast<long double>(pose.time_ns) - *first_time_ns_) / 1e9;
    if (!totals_.live.empty()) {
      for (const size_t index : {kLiveFile, kAccuracyFile}) Restart(index);
    }
  }
  if (pose.metric != totals_.metric) {
    last_in_odom_.reset();
    return;
  }
  const Eigen::Vector3d& in_odom = pose.odom_from_camera.translation;
  length_m_ += (in_odom - last_in_odom_.value_or(in_odom)).norm();
  last_in_odom_ = in_odom;
  if (pose.in_map || map_use_ != MapUse::kLocalize) {
    totals_.live.push_back({pose.time_ns, pose.map_from_camera});
    Write(kLiveFile, FormatTumLine(totals_.live.back()));
    Write(kAccuracyFile, absl::StrFormat("%s %.4g\n", FormatSeconds(pose.time_ns),
                                         pose.accuracy_m.value_or(INFINITY)));
  }
  Write(kOdometryFile, FormatTumLine({pose.time_ns, pose.odom_from_camera}));
  Write(kCovarianceFile, FormatCovarianceLine(pose.time_ns, pose.covariance));
}

// The poses so far were in a frame or a scale of the session's own, which it has now left.
void StreamLog::Restart(size_t index) {
  if (index == kLiveFile) totals_.live.clear();
  if (folder_.empty()) return;
  files_[index] = std::ofstream(folder_ / kFileNames[index]);
  CheckFile(index);
}

void StreamLog::Write(size_t index, const std::string& line) {
  if (folder_.empty()) return;
  files_[index] << line << std::flush;  // Whole lines, for whoever follows the file.
  CheckFile(index);
}

void StreamLog::CheckFile(size_t index) {
  if (!files_[index]) status_.Update(WriteError(folder_ / kFileNames[index]));
}

}  // namespace waymark::client
