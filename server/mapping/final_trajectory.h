#pragma once

#include <vector>

#include "common/trajectory.h"
#include "server/mapping/scale_keeper.h"
#include "server/mapping/session_graph.h"

namespace waymark {

// Each frame's pose in its piece. It follows the keyframes on either side, the nearer one more.
Trajectory PlaceFrames(const SessionGraph& graph, const std::vector<FramePlace>& frames);

}  // namespace waymark
