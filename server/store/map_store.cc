#include "server/store/map_store.h"

#include <algorithm>

#include <absl/strings/str_format.h>

namespace waymark {

uint32_t HighestLayer(const std::vector<MapKeyframe>& keyframes,
                      const std::vector<PieceJoin>& joins) {
  uint64_t highest = 0;
  for (const MapKeyframe& keyframe : keyframes) {
    highest = std::max({highest, keyframe.id, keyframe.piece});
    for (const HostedLandmark& landmark : keyframe.landmarks) {
      highest = std::max(highest, landmark.id);
    }
    for (const Look& look : keyframe.looks) highest = std::max(highest, look.landmark);
    for (const MapLink& link : keyframe.links) highest = std::max(highest, link.other);
  }
  for (const PieceJoin& join : joins) highest = std::max({highest, join.piece, join.into});
  return LayerOf(highest);
}

absl::Status MapNameIsTaken(const std::string& name) {
  return absl::AlreadyExistsError(
      absl::StrFormat("there is already a map \"%s\"; choose another name, or delete it", name));
}

}  // namespace waymark
