#include "server/gait/survey.h"

#include <algorithm>
#include <optional>

#include <absl/strings/str_format.h>

#include "common/median.h"
#include "common/status_macros.h"
#include "server/gait/gait_options.h"
#include "server/gait/vertical.h"

namespace waymark {
namespace {

constexpr double kWindowS = GaitOptions().window_s;
constexpr double kMinWalkS = 8;
constexpr size_t kMinWalkingBouts = 4;
constexpr double kMinWalkingShare = 0.05;  // Any long enough motion has a few steps by chance.

absl::StatusOr<std::vector<PathPoint>> ToPath(const Trajectory& walk) {
  std::vector<PathPoint> path;
  for (size_t i = 0; i < walk.size(); ++i) {
    if (!walk[i].pose.translation.allFinite()) {
      return absl::InvalidArgumentError(
          absl::StrFormat("pose %d has a position that is not a finite number", i + 1));
    }
    if (i > 0 && walk[i].time_ns < walk[i - 1].time_ns) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "pose %d is stamped earlier than the one before it; poses must be in time order", i + 1));
    }
    const double seconds = SecondsInto(walk, walk[i].time_ns);
    if (i == 0 || seconds > path.back().seconds)
      path.push_back({seconds, walk[i].pose.translation});
  }
  const double duration_s = path.empty() ? 0 : path.back().seconds;
  if (duration_s < kMinWalkS) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the walk is too short: it lasts %.1f s, and its gait needs at least %g s to show",
        duration_s, kMinWalkS));
  }
  if (const double rate_hz = PoseRate(path); !ResolvesCadence(rate_hz)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the rate of %.3g poses a second is too low: steps of up to %g Hz need more than %g",
        rate_hz, kMaxCadenceHz, 2 * kMaxCadenceHz));
  }
  return path;
}

// A bout for each window, measured against the vertical that the windows around it vote for.
std::vector<Bout> MeasureBouts(const std::vector<PathPoint>& path, const GaitProfile& profile) {
  std::vector<double> ends_s;
  std::vector<Eigen::Matrix3d> votes;
  double next_s = kWindowS;
  for (const PathPoint& point : path) {
    if (point.seconds < next_s) continue;
    next_s = std::max(next_s, point.seconds - kSurveyIntervalS / 2) + kSurveyIntervalS;
    if (const std::optional<PathWindow> window = CutWindow(path, point.seconds, kWindowS)) {
      ends_s.push_back(point.seconds);
      votes.push_back(VoteForVertical(*window));
    }
  }
  std::vector<Eigen::Matrix3d> later(votes.size(), Eigen::Matrix3d::Zero());
  for (size_t i = votes.size(); i > 1; --i) {
    later[i - 2] = VoteFading(ends_s[i - 1] - ends_s[i - 2]) * (later[i - 1] + votes[i - 1]);
  }
  std::vector<Bout> bouts;
  Eigen::Vector3d last_vertical = Eigen::Vector3d::Zero();
  for (size_t i = 0; i < votes.size(); ++i) {
    if (i > 0) votes[i] += VoteFading(ends_s[i] - ends_s[i - 1]) * votes[i - 1];
    std::optional<Eigen::Vector3d> vertical = ElectVertical(votes[i] + later[i]);
    if (vertical) last_vertical = *vertical *= std::copysign(1.0, vertical->dot(last_vertical));
    if (const std::optional<PathWindow> window = CutWindow(path, ends_s[i], kWindowS)) {
      bouts.push_back(MeasureBout(*window, vertical, profile));
    }
  }
  return bouts;
}

std::vector<Bout> ConfirmedWalking(const std::vector<Bout>& bouts) {
  std::vector<Bout> walking;
  for (auto first = bouts.begin(); first != bouts.end();) {
    auto end = first + 1;
    while (end != bouts.end() && Continues(end[-1], *end)) ++end;
    if (end - first >= BoutsToConfirm(kSurveyIntervalS)) walking.insert(walking.end(), first, end);
    first = end;
  }
  return walking;
}

}  // namespace

double SecondsInto(const Trajectory& walk, int64_t time_ns) {
  // Unsigned, because the difference of two stamps need not fit a signed one.
  return 1e-9 * static_cast<double>(static_cast<uint64_t>(time_ns) -
                                    static_cast<uint64_t>(walk.front().time_ns));
}

absl::StatusOr<WalkSurvey> SurveyWalk(const Trajectory& walk, const GaitProfile& profile) {
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<PathPoint> path, ToPath(walk));
  const std::vector<Bout> bouts = MeasureBouts(path, profile);
  WalkSurvey survey{ConfirmedWalking(bouts), {}};
  WalkSummary& summary = survey.summary;
  const auto seconds_of = [&](Activity activity) {
    return kSurveyIntervalS *
           static_cast<double>(std::ranges::count(bouts, activity, &Bout::activity));
  };
  summary.walking_s = kSurveyIntervalS * static_cast<double>(survey.walking.size());
  summary.stairs_s = seconds_of(Activity::kStairs);
  summary.other_s = std::max(0.0, path.back().seconds - summary.walking_s - summary.stairs_s);
  if (survey.walking.size() < kMinWalkingBouts ||
      summary.walking_s < std::min(30.0, kMinWalkingShare * seconds_of(Activity::kIrregular))) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the walk shows no gait: %.0f of its %.0f s have steady steps on level ground; it needs "
        "%g s of walking on end, with the camera worn or held steadily",
        summary.walking_s, path.back().seconds, kMinWalkS));
  }
  std::vector<double> cadences;
  cadences.reserve(survey.walking.size());
  for (const Bout& bout : survey.walking) cadences.push_back(bout.cadence_hz);
  summary.cadence_hz = Median(std::move(cadences));
  return survey;
}

}  // namespace waymark
