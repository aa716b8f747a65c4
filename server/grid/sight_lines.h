// The stretches of air through which landmarks were seen.
#pragma once

#include <vector>

#include <Eigen/Core>

#include "common/estimate.h"
#include "common/trajectory.h"

namespace waymark {

struct SightLine {
  Eigen::Vector3d eye;
  Eigen::Vector3d point;
};

// In the map frame, without landmarks that are too far to place. One that does not say where it
// was seen from, as those of a stored map, takes the nearest place on `path`.
std::vector<SightLine> FindSightLines(const Trajectory& path,
                                      const std::vector<Landmark>& landmarks);

}  // namespace waymark
