// Knows where a session was last fixed to the map, and so how sure each keyframe's place in it is.
#pragma once

#include <cstdint>
#include <optional>

#include "server/map/map_accuracy.h"
#include "server/map/session_graph.h"
#include "server/recognition/loop_detector.h"

namespace waymark {

class FixKeeper {
 public:
  // The map's origin is where odometry had this doubt.
  void StartMap(const OdomDoubt& doubt) { fix_ = {doubt, {}}; }

  // After the newest keyframe has been matched with older ones. Sets its sigmas, and marks the
  // keyframes that hang in a stored map by a guess alone. `scale_sigma` is relative.
  void Update(const LoopDetector& loops, double scale_sigma, SessionGraph& graph);

  // The latest. Unset while nothing has placed the walk in the map.
  const std::optional<MapFix>& fix() const { return fix_; }

 private:
  std::optional<MapFix> fix_;
  // The first keyframe after a bridged gap, until a fix has borne the guess out.
  std::optional<uint32_t> first_on_guess_;
};

}  // namespace waymark
