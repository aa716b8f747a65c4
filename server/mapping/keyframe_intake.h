// Turns the tracker's keyframes and features into the nodes and points of a session's graph.

#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "server/map/session_graph.h"
#include "server/tracking/keyframe.h"

namespace waymark {

class KeyframeIntake {
 public:
  // `graph` must outlive it.
  KeyframeIntake(SessionGraph& graph, bool has_stored_map)
      : graph_(graph), has_stored_map_(has_stored_map) {}

  // Returns the point of each feature. `map_from_start` places the session's first keyframe.
  std::vector<uint32_t> Insert(const Keyframe& keyframe, const Rigid3& map_from_start);

 private:
  SessionGraph& graph_;
  bool has_stored_map_;
  std::map<uint64_t, uint32_t> point_of_feature_;  // For features that may still be tracked.
};

}  // namespace waymark
