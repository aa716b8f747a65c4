// Which way is down in a map. Nothing but the path tells: the camera may be mounted any way.
#pragma once

#include <Eigen/Core>

#include "common/trajectory.h"

namespace waymark::client {

// A rotation view_from_map whose x and y are a floor plan's right and down, and whose z is down in
// the world. The path's main directions lie along x and y, the longer along x.
Eigen::Matrix3d TopView(const Trajectory& path);

}  // namespace waymark::client
