// An occupancy grid as the two files of a ROS map.

#pragma once

#include <filesystem>

#include <absl/status/status.h>

#include "common/occupancy_grid.h"

namespace waymark::client {

// Whether its extension is that of one of the two.
bool IsGridFile(const std::filesystem::path& file);

// `file` is one of the two, and the other goes beside it. It says what it has written.
absl::Status WriteGridFiles(const std::filesystem::path& file, const OccupancyGrid& grid,
                            double wanted_resolution_m);

}  // namespace waymark::client
