#include "server/session/landmark_changes.h"

namespace waymark {

void LandmarkChanges::Merge(const MapUpdate& update) {
  for (const Landmark& landmark : update.added) {
    changes_[landmark.id] = {Kind::kAdded, landmark};
  }
  for (const Landmark& landmark : update.moved) {
    changes_[landmark.id].landmark = landmark;
  }
  for (const uint64_t id : update.removed) {
    Change& change = changes_[id];
    if (change.kind == Kind::kAdded) {
      changes_.erase(id);  // Nobody has heard of it.
    } else {
      change.kind = Kind::kRemoved;
    }
  }
}

MapUpdate LandmarkChanges::Take(size_t limit) {
  MapUpdate update;
  auto next = changes_.begin();
  for (; limit > 0 && next != changes_.end(); --limit, ++next) {
    const auto& [id, change] = *next;
    if (change.kind == Kind::kRemoved) {
      update.removed.push_back(id);
    } else {
      auto& landmarks = change.kind == Kind::kAdded ? update.added : update.moved;
      landmarks.push_back(change.landmark);
    }
  }
  changes_.erase(changes_.begin(), next);
  return update;
}

}  // namespace waymark
