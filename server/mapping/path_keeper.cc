#include "server/mapping/path_keeper.h"

#include <algorithm>

namespace waymark {
namespace {

constexpr double kWorthRedrawing = 0.02;  // In the map's units.

}  // namespace

void PathKeeper::OnCorrection() {
  if (!corrected_at_) corrected_at_ = graph_.size() - 1;
  batches_to_wait_ = 1;
}

std::vector<FinalPose> PathKeeper::Add(const std::vector<FramePlace>& places) {
  places_.insert(places_.end(), places.begin(), places.end());
  const auto first_untold = static_cast<uint32_t>(told_.size());
  while (told_.size() < graph_.size()) told_.push_back(graph_.PoseOf(told_.size()).translation);
  if (corrected_at_) corrected_at_ = std::min(*corrected_at_, first_untold);
  if (!corrected_at_ || batches_to_wait_-- > 0) return {};
  const uint32_t corrected_at = *std::exchange(corrected_at_, std::nullopt);
  uint32_t first = graph_.first();
  while (first < corrected_at &&
         (graph_.PoseOf(first).translation - told_[first]).norm() < kWorthRedrawing)
    ++first;
  for (uint32_t k = first; k < graph_.size(); ++k) told_[k] = graph_.PoseOf(k).translation;
  return PosesOf({FirstOf(first), places_.end()});
}

std::vector<FinalPose> PathKeeper::SettleBefore(uint32_t keyframe) {
  std::vector<FinalPose> poses = PosesOf({places_.begin(), FirstOf(keyframe)});
  places_.erase(places_.begin(), FirstOf(keyframe));
  told_.DropBefore(keyframe);
  return poses;
}

std::vector<FinalPose> PathKeeper::PosesOf(const std::vector<FramePlace>& places) const {
  const Trajectory placed = PlaceFrames(graph_, places);
  std::vector<FinalPose> poses;
  poses.reserve(places.size());
  for (size_t i = 0; i < places.size(); ++i) {
    const MapKeyframe& keyframe = graph_.atlas.keyframes()[places[i].keyframe];
    poses.push_back({places[i].index, placed[i].pose, keyframe.piece, is_in_map_(keyframe.piece),
                     keyframe.metric});
    if (keyframe.gravity_in_camera) {
      poses.back().gravity_in_map =
          keyframe.piece_from_camera.rotation * keyframe.gravity_in_camera->cast<double>();
    }
  }
  return poses;
}

std::vector<FramePlace>::iterator PathKeeper::FirstOf(uint32_t keyframe) {
  return std::ranges::lower_bound(places_, keyframe, {}, &FramePlace::keyframe);
}

}  // namespace waymark
