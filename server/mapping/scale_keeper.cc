#include "server/mapping/scale_keeper.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include "server/gait/rescale.h"
#include "server/mapping/pose_graph.h"

namespace waymark {
namespace {

constexpr double kWorthRescaling = 0.02;
constexpr double kUsualHeightM = 1.72;
constexpr double kGrossRatio = 1.7;  // Wearers' speeds at one cadence differ by well under this.
constexpr int kDisagreementsToWarn = 10;

// Multiplies all lengths of a piece's keyframes from `first` on, about the first of them.
void Grow(uint64_t piece, uint32_t first, double growth, SessionGraph& graph) {
  while (graph.PieceOf(first) != piece) ++first;
  const Similarity about_first =
      Similarity::Between(graph.PoseOf(first), graph.PoseOf(first), growth);
  for (uint32_t k = first; k < graph.size(); ++k) {
    if (graph.PieceOf(k) == piece) graph.Move(k, about_first * graph.PoseOf(k), growth);
  }
  graph.atlas.Regrid();
}

void MarkMetric(uint64_t piece, uint32_t first, uint32_t end, bool metric, SessionGraph& graph) {
  for (uint32_t k = first; k < end; ++k) {
    if (graph.PieceOf(k) == piece) graph.atlas.Edit(k).metric = metric;
  }
}

}  // namespace

ScaleKeeper::ScaleKeeper(const std::optional<GaitProfile>& profile, SessionGraph& graph)
    : profile_(profile),
      graph_(graph),
      filter_(graph.is_mono() ? profile : profile.value_or(GaitProfile{.height_m = kUsualHeightM}),
              {.metric_input = !graph.is_mono()}) {}

void ScaleKeeper::OnKeyframe() {
  const uint32_t newest = graph_.size() - 1;
  const Node& node = graph_.nodes[newest];
  const bool same_scale = !graph_.is_mono() || (node.has_scale && !node.restarted);
  graph_.atlas.Edit(newest).metric =
      !graph_.is_mono() || (same_scale && graph_.atlas.keyframes()[newest - 1].metric);
  if (same_scale) return;
  stretch_ = newest;
  tied_ = false;
  mean_log_growth_ = 0;
  estimates_ = 0;
  filter_.Break();
  gait_ = {};
}

void ScaleKeeper::OnRevisit(const MapKeyframe& host) {
  if (!graph_.is_mono()) return;
  if (!graph_.IsStored(host.id) && SerialOf(host.id) >= stretch_) return;
  map_units_per_path_unit_ = graph_.nodes.back().scale / path_units_per_odom_unit_;
  tied_ = true;
  mean_log_growth_ = 0;
  estimates_ = 0;
  MarkMetric(graph_.PieceOf(graph_.size() - 1), stretch_, graph_.size(), host.metric, graph_);
}

bool ScaleKeeper::OnFrames(const std::vector<FramePlace>& frames, std::vector<Warning>& warnings) {
  bool rescaled = false;
  for (const FramePlace& frame : frames) {
    if (frame.keyframe < stretch_) continue;
    const Node& node = graph_.nodes[frame.keyframe];
    const Rigid3 odom_from_camera = node.odom_from_camera * frame.keyframe_from_camera;
    path_units_per_odom_unit_ = node.scale / map_units_per_path_unit_;
    path_ += path_units_per_odom_unit_ * (odom_from_camera.translation - last_in_odom_);
    last_in_odom_ = odom_from_camera.translation;
    const std::optional<GaitEstimate> estimate =
        filter_.Add(frame.seconds, {odom_from_camera.rotation, path_});
    if (!estimate) continue;
    gait_ = *estimate;
    if (gait_.rate_too_low && profile_ && !std::exchange(warned_, true)) {
      warnings.push_back({"rate_too_low",
                          "frames come too seldom to show steps, so gait can give no scale; send "
                          "at least 7 a second"});
    }
    if (!gait_.has_scale || gait_.activity != Activity::kWalking) continue;
    if (!graph_.nodes.back().metric_odom) {
      rescaled |= Follow(gait_.metres_per_unit / map_units_per_path_unit_);
    } else if (!graph_.is_mono()) {
      CheckStereoScale(warnings);
    }
  }
  return rescaled;
}

bool ScaleKeeper::FollowCompanion() {
  return graph_.is_mono() && graph_.nodes.back().metric_odom &&
         Follow(1 / graph_.nodes.back().scale);
}

bool ScaleKeeper::Follow(double growth) {
  const MapKeyframe& newest = graph_.atlas.keyframes().back();
  if (tied_ && graph_.IsStored(newest.piece)) return false;
  mean_log_growth_ += (std::log(growth) - mean_log_growth_) / ++estimates_;
  if (newest.metric && std::abs(mean_log_growth_) < kWorthRescaling) return false;
  const uint32_t first = tied_ ? 0 : stretch_;
  const double mean_growth = std::exp(std::exchange(mean_log_growth_, 0));
  Grow(newest.piece, first, mean_growth, graph_);
  map_units_per_path_unit_ *= mean_growth;
  MarkMetric(newest.piece, stretch_, graph_.size(), true, graph_);
  return true;
}

void ScaleKeeper::CheckStereoScale(std::vector<Warning>& warnings) {
  const bool gross = std::abs(std::log(gait_.metres_per_unit)) > std::log(kGrossRatio);
  disagreements_ = gross ? disagreements_ + 1 : 0;
  if (disagreements_ < kDisagreementsToWarn || std::exchange(warned_, true)) return;
  const double baseline = graph_.rig[1].first_from_camera().translation.norm();
  warnings.push_back(
      {"gait_disagrees",
       absl::StrFormat(
           "stereo says %.2f m/s, but a walker at %.2f steps a second goes about %.2f m/s; "
           "the baseline of %.3g m may be wrong, and nearer %.2g m",
           gait_.speed_units_per_s, gait_.cadence_hz,
           gait_.speed_units_per_s * gait_.metres_per_unit, baseline,
           baseline * gait_.metres_per_unit)});
}

void ScaleKeeper::Finish(const std::vector<FramePlace>& frames, const Trajectory& poses,
                         std::vector<Warning>& warnings) {
  if (!graph_.is_mono()) return;
  std::map<uint64_t, std::map<uint32_t, double>> log_growths;  // By piece and keyframe.
  for (uint32_t k = 0; k < graph_.size(); ++k) {
    const MapKeyframe& keyframe = graph_.atlas.keyframes()[k];
    if (graph_.nodes[k].metric_odom && keyframe.metric)
      log_growths[keyframe.piece][k] = -std::log(graph_.nodes[k].scale);
  }
  absl::Status refusal;
  size_t unscaled = 0;
  for (size_t first = 0, end = 1; profile_ && first < frames.size(); first = end++) {
    while (end < frames.size() && (frames[end].keyframe == frames[end - 1].keyframe ||
                                   graph_.nodes[frames[end].keyframe].has_scale)) {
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
    for (size_t i = first; i < end; ++i)
      log_growths[piece].emplace(frames[i].keyframe, std::log((*scales)[i - first]));
    MarkMetric(piece, frames[first].keyframe, last + 1, true, graph_);
  }

  for (auto& [piece, wanted] : log_growths) {
    if (!graph_.IsStored(piece)) {
      // The pose graph needs a start that is about right.
      double mean = 0;
      for (const auto& [keyframe, log_growth] : wanted) mean += log_growth / std::ssize(wanted);
      for (auto& [keyframe, log_growth] : wanted) log_growth -= mean;
      Grow(piece, 0, std::exp(mean), graph_);
    }
    ApplyGrowths(piece, wanted, graph_);
  }
  // A camera with no depths has hardly moved, so its scale does not matter.
  for (uint32_t k = 0; k < graph_.size(); ++k) {
    if (!graph_.nodes[k].has_scale && log_growths.contains(graph_.PieceOf(k)))
      graph_.atlas.Edit(k).metric = true;
  }
  if (unscaled > frames.size() / 10) {
    warnings.push_back({"not_metric", absl::StrCat(unscaled, " frames have an arbitrary scale: ",
                                                   refusal.message())});
  }
}

}  // namespace waymark
