#pragma once

#include <cstdint>
#include <vector>

#include "server/map/session_graph.h"
#include "server/recognition/guided_matching.h"
#include "server/recognition/indexed_map.h"

namespace waymark {

// The keyframes that a session may find itself among, as of its newest.
struct Surroundings {
  const SessionGraph& graph;
  const IndexedMap* stored = nullptr;
  // From here on, its own were passed so lately that odometry cannot have drifted from them.
  uint32_t first_recent = 0;
  double scene_distance = 1;  // The median, in the newest keyframe.

  // Of the others, those that may have looks of what a camera sees: from beside it, or from beyond
  // the scene. `scale` multiplies the scene's distance.
  std::vector<KeyframeRef> HostsFor(uint64_t piece, const Rigid3& piece_from_camera,
                                    double scale) const;
};

}  // namespace waymark
