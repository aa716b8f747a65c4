// A map that simulated walks extend one after another, with upkeep after each.

#pragma once

#include <map>
#include <memory>

#include "server/map/map_records.h"
#include "tests/support/filmed_run.h"

namespace waymark {

class VisitedMap {
 public:
  // Walks in the map as it is now, adds that, and returns what upkeep then did.
  MapRevision Visit(const sim::Walk& walk);

  // Bends the first walk as a false loop would have: its last keyframe is taken for being `shift`
  // from where it is, as seen from its first.
  void PlantFalseLoop(const Eigen::Vector3d& shift);

  // The RMS distance of the first walk's keyframes from the truth, after a rigid alignment.
  double Error() const;
  // Of its keyframes' records.
  size_t Bytes() const;

 private:
  MapRevision Upkeep();

  StoredMap map_;
  uint32_t layers_ = 0;
  std::map<uint64_t, Eigen::Vector3d> truth_;  // Of the first walk's keyframes.
};

// Puts a revision's keyframes in place.
void ApplyRevision(const MapRevision& revision, StoredMap& map);

}  // namespace waymark
