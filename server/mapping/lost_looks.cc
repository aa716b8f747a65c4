#include "server/mapping/lost_looks.h"

#include <algorithm>
#include <utility>

#include <absl/container/flat_hash_map.h>

namespace waymark {
namespace {

constexpr int kWalksToDrop = 3;  // Dim light or a parked trolley explains fewer.

struct LookHistory {
  uint32_t last_found = 0;  // These two are layers.
  uint32_t last_missed = 0;
  int misses = 0;
};

absl::flat_hash_map<uint64_t, LookHistory> HistoriesIn(const StoredMap& map) {
  absl::flat_hash_map<uint64_t, LookHistory> histories;
  for (const MapKeyframe& keyframe : map.keyframes) {
    for (const uint64_t id : keyframe.refound) histories[id].last_found = LayerOf(keyframe.id);
  }
  for (const MapKeyframe& keyframe : map.keyframes) {
    for (const uint64_t id : keyframe.missed) {
      LookHistory& history = histories[id];
      if (LayerOf(keyframe.id) <= std::max(history.last_found, history.last_missed)) continue;
      history.last_missed = LayerOf(keyframe.id);
      ++history.misses;
    }
  }
  return histories;
}

}  // namespace

int DropLostLooks(StoredMap& map, std::vector<bool>& changed) {
  const auto histories = HistoriesIn(map);
  const auto is_lost = [&](uint64_t id) {
    const auto history = histories.find(id);
    return history != histories.end() && history->second.misses >= kWalksToDrop;
  };
  size_t dropped = 0;
  for (size_t k = 0; k < map.keyframes.size(); ++k) {
    MapKeyframe& keyframe = map.keyframes[k];
    size_t erased =
        std::erase_if(keyframe.looks, [&](const Look& look) { return is_lost(look.landmark); });
    dropped += erased;
    erased += std::erase_if(keyframe.landmarks,
                            [&](const HostedLandmark& landmark) { return is_lost(landmark.id); });
    erased += std::erase_if(keyframe.missed, [&](uint64_t id) {
      return is_lost(id) || LayerOf(keyframe.id) <= histories.at(id).last_found;
    });
    erased += std::exchange(keyframe.refound, {}).size();
    if (erased > 0) changed[k] = true;
  }
  return static_cast<int>(dropped);
}

}  // namespace waymark
