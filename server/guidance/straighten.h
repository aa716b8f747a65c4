// Turns a walked path into straight legs.
#pragma once

#include <vector>

#include "server/guidance/free_space.h"

namespace waymark {

// The ends of the legs, from the path's first point to its last. A corner that the walk rounded
// becomes one point. The legs stay in space that was crossed, or as near to the path.
std::vector<Eigen::Vector3d> Straighten(const std::vector<Eigen::Vector3d>& path,
                                        const FreeSpace& free_space);

}  // namespace waymark
