#include "server/mapping/map_updates.h"

#include <map>
#include <optional>
#include <utility>

namespace waymark {
namespace {

bool IsEmpty(const MapUpdate& update) {
  return update.added.empty() && update.moved.empty() && update.removed.empty();
}

}  // namespace

void Combine(MapUpdate later, MapUpdate& earlier) {
  if (IsEmpty(later)) return;
  if (IsEmpty(earlier)) {
    earlier = std::move(later);
    return;
  }
  struct Change {
    bool existed;
    std::optional<Landmark> landmark;
  };
  std::map<uint64_t, Change> changes;
  const auto note = [&](uint64_t id, bool existed, const std::optional<Landmark>& landmark) {
    changes.try_emplace(id, Change{existed, {}}).first->second.landmark = landmark;
  };
  for (const MapUpdate& update : {std::exchange(earlier, {}), std::move(later)}) {
    for (const Landmark& landmark : update.added) note(landmark.id, false, landmark);
    for (const Landmark& landmark : update.moved) note(landmark.id, true, landmark);
    for (const uint64_t id : update.removed) note(id, true, std::nullopt);
  }
  for (const auto& [id, change] : changes) {
    if (change.landmark) {
      (change.existed ? earlier.moved : earlier.added).push_back(*change.landmark);
    } else if (change.existed) {
      earlier.removed.push_back(id);
    }
  }
}

}  // namespace waymark
