// A floor plan. sessions.proto documents each field.
#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include <absl/status/status.h>

#include "common/rigid3.h"

namespace waymark {

inline constexpr double kDefaultGridResolutionM = 0.05;

struct OccupancyGrid {
  static constexpr int8_t kUnknown = -1;
  static constexpr int8_t kFree = 0;
  static constexpr int8_t kOccupied = 100;

  double resolution_m = kDefaultGridResolutionM;
  int width = 0;
  int height = 0;
  Rigid3 map_from_grid;
  std::vector<int8_t> cells;  // Row by row, from y = 0.

  // The cell above or below a point. Unknown outside the grid.
  int8_t At(const Eigen::Vector3d& point_in_map) const;
};

// Writes the two files that ROS's map_server reads. The ROS frame has the grid's axes, and its
// origin on the floor below that of the map frame.
absl::Status WriteRosMap(const std::filesystem::path& yaml, const std::filesystem::path& pgm,
                         const OccupancyGrid& grid);

}  // namespace waymark
