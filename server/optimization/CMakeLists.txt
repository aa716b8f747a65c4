find_package(Ceres 2.1 REQUIRED)

waymark_library(waymark_optimization
  SOURCES adjustment.cc bundle.cc map_adjustment.cc motion_blocks.cc pose_graph.cc
          reduced_system.cc residuals.cc
  UNITY 20
  PUBLIC waymark_map waymark_motion Ceres::ceres
  PRIVATE absl::flat_hash_map)
