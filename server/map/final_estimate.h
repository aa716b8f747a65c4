// What a session leaves behind when it ends.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/calibration.h"
#include "common/estimate.h"
#include "server/map/map_records.h"

namespace waymark {

// A frame's pose as it stands later than it was answered: after a loop, or at the end.
struct FinalPose {
  uint64_t index = 0;  // Counts the calls of Estimator::Process from 0.
  Rigid3 map_from_camera;
  uint64_t piece = 0;
  bool in_map = false;
  bool metric = true;
  std::optional<Eigen::Vector3d> gravity_in_map = {};  // A unit vector that points down.
};

struct FinalEstimate {
  std::vector<FinalPose> poses;  // A frame that is not listed keeps the pose that it had.
  bool is_whole_walk = true;  // Otherwise the older poses have been settled and given out before.
  MapUpdate map_update;
  MapEdit map_edit;
  std::vector<Warning> warnings;
  uint32_t loop_closures = 0;
  uint32_t relocalizations = 0;
  std::map<std::string, double> diagnostics;
  std::optional<RigCalibration> calibration;  // As refined. Unset if no frame was tracked.
};

}  // namespace waymark
