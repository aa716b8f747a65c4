// A session's path, sorted by frame of reference.
#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "common/estimate.h"
#include "common/trajectory.h"

namespace waymark::client {

// The poses that were tracked. No two of these paths can be compared.
struct PiecedTrajectory {
  // In the piece of the map that has the most poses. If none is in the map, it is the largest
  // piece; but for a session that only localizes, it is empty then.
  Trajectory main;
  bool main_is_in_map = false;
  std::vector<Trajectory> others;  // The largest first.

  size_t PosesInOthers() const;
};

class PieceSorter {
 public:
  void Add(const Pose& pose);
  PiecedTrajectory Finish(bool localize) &&;

 private:
  std::map<std::pair<uint64_t, bool>, Trajectory> paths_;  // By `piece` and `in_map`.
};

}  // namespace waymark::client
