find_package(Ceres 2.1 REQUIRED)
find_package(Threads REQUIRED)

waymark_library(waymark_mapping
  SOURCES adjustment.cc adjustment_costs.cc atlas.cc bundle.cc estimator.cc estimator_options.cc
          final_trajectory.cc fusion.cc looks.cc loose_pieces.cc map_merging.cc map_records.cc
          map_updates.cc mapper.cc place_index.cc pose_graph.cc publisher.cc recognition.cc
          refinding.cc revisit_finder.cc scale_keeper.cc scaled_odometry.cc
          session_graph.cc worker.cc
  UNITY 8
  PUBLIC waymark_gait waymark_tracking absl::flat_hash_map absl::flat_hash_set Threads::Threads
  PRIVATE Ceres::ceres)
