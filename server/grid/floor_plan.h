// An occupancy grid from landmarks. docs/robots.md describes the method.
#pragma once

#include <optional>
#include <vector>

#include <absl/status/statusor.h>

#include "common/calibration.h"
#include "common/estimate.h"
#include "common/occupancy_grid.h"
#include "common/trajectory.h"
#include "server/grid/floor.h"

namespace waymark {

// Keeps a grid under gRPC's default limit of 4 MiB. A larger one gets larger cells.
inline constexpr int kMaxGridCells = 4'000'000;

// InvalidArgument for one that is out of range.
absl::Status CheckResolution(double resolution_m);

// `path` must not be empty, and the resolution must have been checked.
OccupancyGrid DrawGrid(const Trajectory& path, const std::vector<SightLine>& lines,
                       const Floor& floor, double resolution_m);

// `path` has the first camera's poses in the map frame, in which `gravity` is a unit vector that
// points down. InvalidArgument for a resolution out of range; FailedPrecondition for a single
// camera or an empty path.
absl::StatusOr<OccupancyGrid> DrawFloorPlan(const RigCalibration& rig, const Trajectory& path,
                                            const std::vector<Landmark>& landmarks,
                                            double resolution_m = kDefaultGridResolutionM,
                                            const std::optional<Eigen::Vector3d>& gravity = {});

}  // namespace waymark
