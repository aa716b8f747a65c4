#pragma once

#include <cstdint>
#include <vector>

#include "server/mapping/estimator.h"
#include "server/mapping/mapper.h"

namespace waymark {

// A frame's pose relative to the latest keyframe, in odom's units.
struct FramePlace {
  uint64_t index = 0;
  uint32_t keyframe = 0;
  Rigid3 keyframe_from_camera;
};

// Each frame follows the keyframes on either side of it, the nearer one more.
std::vector<FinalPose> FinalTrajectory(const Mapper& mapper, const std::vector<FramePlace>& frames);

}  // namespace waymark
