// Which way is down, for a rig that has no sense of gravity.
#pragma once

#include <Eigen/Core>

#include "common/trajectory.h"

namespace waymark {

// A unit vector: the normal of a flat path, or else the camera's mean down axis. `path` must not
// be empty.
Eigen::Vector3d FindDown(const Trajectory& path);

}  // namespace waymark
