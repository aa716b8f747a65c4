#include "tests/support/visited_map.h"

#include <algorithm>
#include <cmath>

#include "server/mapping/keyframe_record.h"
#include "server/mapping/upkeep.h"
#include "server/store/map_codec.h"

namespace waymark {

void ApplyRevision(const MapRevision& revision, StoredMap& map) {
  for (const MapKeyframe& keyframe : revision.keyframes)
    *std::ranges::find(map.keyframes, keyframe.id, &MapKeyframe::id) = keyframe;
}

MapRevision VisitedMap::Visit(const sim::Walk& walk) {
  const FilmedRun run =
      RunFilmed(walk, {.map = std::make_shared<const IndexedMap>(map_), .layer = ++layers_});
  for (const auto* records : {&run.keyframes, &run.traces}) {
    for (const auto& [id, keyframe] : *records) map_.keyframes.push_back(keyframe);
  }
  std::ranges::sort(map_.keyframes, {}, &MapKeyframe::id);
  for (size_t k = 0; layers_ == 1 && k < map_.keyframes.size(); ++k) {
    const MapKeyframe& keyframe = map_.keyframes[k];
    const auto frame = std::ranges::min_element(run.final.poses, {}, [&](const FinalPose& pose) {
      return (pose.map_from_camera.translation - keyframe.piece_from_camera.translation).norm();
    });
    if (frame->in_map) truth_[keyframe.id] = run.truth[frame->index].translation;
  }
  return Upkeep();
}

MapRevision VisitedMap::Upkeep() {
  MapRevision revision = ReviseMap(map_);
  ApplyRevision(revision, map_);
  return revision;
}

void VisitedMap::PlantFalseLoop(const Eigen::Vector3d& shift) {
  std::vector<MapKeyframe>& keyframes = map_.keyframes;

  // The bend grows evenly along the walk, and the walk's links record it as adjusted.
  for (size_t k = 0; k < keyframes.size(); ++k)
    keyframes[k].piece_from_camera.translation +=
        shift * static_cast<double>(k) / static_cast<double>(keyframes.size() - 1);
  for (MapKeyframe& keyframe : keyframes) {
    for (MapLink& link : keyframe.links) {
      const Rigid3& other =
          std::ranges::find(keyframes, link.other, &MapKeyframe::id)->piece_from_camera;
      link.translation = (keyframe.piece_from_camera.Inverse() * other).translation.cast<float>();
    }
  }
  const Rigid3 last_from_first =
      keyframes.back().piece_from_camera.Inverse() * keyframes[0].piece_from_camera;
  keyframes.back().links.push_back(RevisitLink(keyframes[0].id, last_from_first, 3));
}

double VisitedMap::Error() const {
  Eigen::Matrix3Xd mapped(3, truth_.size());
  Eigen::Matrix3Xd wanted(3, truth_.size());
  int column = 0;
  for (const auto& [id, position] : truth_) {
    mapped.col(column) =
        std::ranges::find(map_.keyframes, id, &MapKeyframe::id)->piece_from_camera.translation;
    wanted.col(column++) = position;
  }
  const Eigen::Affine3d fit(Eigen::umeyama(mapped, wanted, false));
  return (fit * mapped - wanted).norm() / std::sqrt(column);
}

size_t VisitedMap::Bytes() const {
  size_t bytes = 0;
  for (const MapKeyframe& keyframe : map_.keyframes) bytes += EncodeKeyframe(keyframe).size();
  return bytes;
}

}  // namespace waymark
