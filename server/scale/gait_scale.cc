#include "server/scale/gait_scale.h"

#include <cmath>
#include <string>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include "server/gait/rescale.h"

namespace waymark {
namespace {

constexpr double kUsualHeightM = 1.72;
constexpr double kGrossRatio = 1.7;  // Wearers' speeds at one cadence differ by well under this.
// Someone who films a room with a phone may take steps a third as long as on a walk.
constexpr double kGrossRatioOfAnyone = 4;
constexpr int kDisagreementsToWarn = 10;

}  // namespace

GaitScale::GaitScale(const std::optional<GaitProfile>& profile, const SessionGraph& graph)
    : profile_(profile),
      graph_(graph),
      filter_(profile.value_or(GaitProfile{.height_m = kUsualHeightM}),
              {.metric_input = !graph.has_free_scale()}) {}

void GaitScale::OnNewUnit() {
  filter_.Break();
  estimate_ = {};
}

void GaitScale::OnTied() {
  map_units_per_path_unit_ = graph_.nodes.back().scale / path_units_per_odom_unit_;
}

std::optional<ScaleCorrection> GaitScale::OnFrame(const FramePlace& frame,
                                                  std::vector<Warning>& warnings) {
  const Node& node = graph_.nodes[frame.keyframe];
  const Rigid3 odom_from_camera = node.odom_from_camera * frame.keyframe_from_camera;
  path_units_per_odom_unit_ = node.scale / map_units_per_path_unit_;
  path_ += path_units_per_odom_unit_ * (odom_from_camera.translation - last_in_odom_);
  last_in_odom_ = odom_from_camera.translation;
  const std::optional<GaitEstimate> estimate =
      filter_.Add(frame.seconds, {odom_from_camera.rotation, path_});
  if (!estimate) return std::nullopt;
  estimate_ = *estimate;
  if (estimate_.rate_too_low && profile_ && !std::exchange(warned_, true)) {
    warnings.push_back({"rate_too_low",
                        "frames come too seldom to show steps, so gait can give no scale; send "
                        "at least 7 a second"});
  }
  if (!estimate_.has_scale || estimate_.activity != Activity::kWalking) return std::nullopt;
  if (node.odom_scale.metres_per_unit) {
    CheckTrackerScale(node, warnings);
  } else if (profile_) {
    return ScaleCorrection{estimate_.metres_per_unit / map_units_per_path_unit_,
                           estimate_.scale_sigma};
  }
  return std::nullopt;
}

void GaitScale::CheckTrackerScale(const Node& node, std::vector<Warning>& warnings) {
  const double tracker_metres_per_unit =
      *node.odom_scale.metres_per_unit / path_units_per_odom_unit_;
  const double ratio = estimate_.metres_per_unit / tracker_metres_per_unit;
  const double gross = profile_ || !graph_.has_free_scale() ? kGrossRatio : kGrossRatioOfAnyone;
  disagreements_ = std::abs(std::log(ratio)) > std::log(gross) ? disagreements_ + 1 : 0;
  doubt_ = disagreements_ < kDisagreementsToWarn ? 0 : std::abs(ratio - 1);
  if (disagreements_ < kDisagreementsToWarn || std::exchange(warned_, true)) return;
  const double speed = estimate_.speed_units_per_s * tracker_metres_per_unit;
  const std::string facts =
      absl::StrFormat("says %.2f m/s, but a walker at %.2f steps a second goes about %.2f m/s",
                      speed, estimate_.cadence_hz, speed * ratio);
  if (graph_.has_free_scale()) {
    warnings.push_back(
        {"gait_disagrees",
         absl::StrCat(node.motion ? "the IMU " : "the companion ", facts,
                      "; unless the wearer takes unusual steps, lengths may be wrong")});
    return;
  }
  const double baseline = graph_.rig()[1].first_from_camera().translation.norm();
  warnings.push_back(
      {"gait_disagrees",
       absl::StrFormat("stereo %s; the baseline of %.3g m may be wrong, and nearer %.2g m", facts,
                       baseline, baseline * ratio)});
}

void GaitScale::Finish(const std::vector<FramePlace>& frames, const Trajectory& poses,
                       LogCorrections& corrections, std::vector<Warning>& warnings) {
  if (!profile_) return;
  absl::Status refusal;
  size_t unscaled = 0;
  // Each run of frames that share a unit is smoothed by itself.
  for (size_t first = 0, end = 1; first < frames.size(); first = end++) {
    while (end < frames.size() && (frames[end].keyframe == frames[end - 1].keyframe ||
                                   graph_.nodes[frames[end].keyframe].odom_scale.has_depths)) {
      ++end;
    }
    const uint32_t last = frames[end - 1].keyframe;
    const uint64_t piece = graph_.PieceOf(last);
    const bool was_metric = graph_.atlas.keyframes()[last].metric;
    if (graph_.IsStored(piece) && !was_metric) continue;
    const absl::StatusOr<std::vector<double>> scales =
        SmoothScales({poses.begin() + first, poses.begin() + end}, *profile_);
    if (!scales.ok()) {
      refusal = scales.status();
      unscaled += was_metric ? 0 : end - first;
      continue;
    }
    for (size_t i = first; i < end; ++i) {
      corrections[piece].emplace(frames[i].keyframe, std::log((*scales)[i - first]));
    }
  }
  if (unscaled > frames.size() / 10) {
    warnings.push_back({"not_metric", absl::StrCat(unscaled, " frames have an arbitrary scale: ",
                                                   refusal.message())});
  }
}

}  // namespace waymark
