find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)

waymark_library(waymark_session
  SOURCES catalog.cc inbox.cc landmark_changes.cc map_edits.cc map_library.cc map_view.cc memory.cc
          pipeline.cc pose_feed.cc recorder.cc requests.cc session_host.cc walk_tally.cc
  PUBLIC waymark_store Threads::Threads
  PRIVATE absl::cleanup spdlog::spdlog waymark_codec waymark_grid)
set_target_properties(waymark_session PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)
