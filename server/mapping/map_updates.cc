#include "server/mapping/map_updates.h"

#include <map>
#include <optional>
#include <utility>

namespace waymark {

void Combine(MapUpdate later, MapUpdate& earlier) {
  if (earlier.added.empty() && earlier.moved.empty() && earlier.removed.empty()) {
    earlier = std::move(later);
    return;
  }
  struct Change {
    bool existed;
    std::optional<Eigen::Vector3f> position;
  };
  std::map<uint64_t, Change> changes;
  const auto note = [&](uint64_t id, bool existed, const std::optional<Eigen::Vector3f>& position) {
    changes.try_emplace(id, Change{existed, {}}).first->second.position = position;
  };
  for (const MapUpdate& update : {std::exchange(earlier, {}), std::move(later)}) {
    for (const Landmark& landmark : update.added)
      note(landmark.id, false, landmark.position_in_map);
    for (const Landmark& landmark : update.moved) note(landmark.id, true, landmark.position_in_map);
    for (const uint64_t id : update.removed) note(id, true, std::nullopt);
  }
  for (const auto& [id, change] : changes) {
    if (change.position) {
      (change.existed ? earlier.moved : earlier.added).push_back({id, *change.position});
    } else if (change.existed) {
      earlier.removed.push_back(id);
    }
  }
}

}  // namespace waymark
