// Sorts a map's keyframes into storeys, and draws the floor plan of each.

#pragma once

#include <optional>
#include <vector>

#include "common/occupancy_grid.h"
#include "server/grid/floor.h"
#include "server/map/map_records.h"

namespace waymark {

struct Storey {
  Trajectory cameras;  // Without times.
  std::vector<SightLine> lines;
  Floor floor;
  double floor_height_m = 0;  // Above the piece's origin.

  // The resolution must have passed CheckResolution.
  OccupancyGrid Draw(double resolution_m) const;
};

// From the lowest up; at least one, unless there are no keyframes. These must be of one metric
// piece, in which `gravity` points down. Those on stairs belong to no storey.
std::vector<Storey> FindStoreys(const std::vector<const MapKeyframe*>& keyframes,
                                const std::optional<Eigen::Vector3d>& gravity);

}  // namespace waymark
