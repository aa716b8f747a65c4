// What a server knows about a named map. maps.proto documents each field.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Geometry>

#include "common/estimate.h"
#include "common/occupancy_grid.h"

namespace waymark::client {

struct MapInfo {
  std::string name;
  int64_t created_unix_ns = 0;
  uint64_t revision = 0;
  uint64_t keyframes = 0;
  uint64_t landmarks = 0;
  uint64_t looks = 0;
  uint64_t bytes = 0;
  uint64_t sessions = 0;
};

struct MapPiece {
  uint64_t id = 0;
  bool metric = false;
  uint64_t keyframes = 0;
  uint64_t landmarks = 0;
  Eigen::AlignedBox3d bounds;
  std::optional<Eigen::Vector3d> gravity = {};
};

struct MapDetails {
  MapInfo map;
  std::vector<MapPiece> pieces;  // Those with the most keyframes first.
};

// By default, the whole map.
struct MapRegion {
  std::optional<uint64_t> piece;
  std::optional<Eigen::AlignedBox3d> box;
};

struct MapLandmark {
  uint64_t piece = 0;
  Landmark landmark;  // In that piece's frame.
};

struct KeyframePose {
  uint64_t id = 0;
  uint64_t piece = 0;
  Rigid3 piece_from_camera;
  std::optional<Eigen::Vector3d> gravity_in_camera = {};
};

struct MapStorey {
  double floor_height_m = 0;  // Above the origin of its piece.
  uint64_t keyframes = 0;
};

struct FloorPlanRequest {
  std::optional<uint64_t> piece = {};  // By default, the largest.
  uint32_t storey = 0;  // From 1, the lowest. 0 takes the one with the most keyframes.
  double resolution_m = kDefaultGridResolutionM;
};

struct FloorPlan {
  uint64_t piece = 0;
  std::vector<MapStorey> storeys;  // All of the piece's, from the lowest up.
  uint32_t storey = 0;             // The one that `grid` shows, from 1.
  OccupancyGrid grid;
};

}  // namespace waymark::client
