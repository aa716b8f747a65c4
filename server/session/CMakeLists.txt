find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)

waymark_library(waymark_session
  SOURCES catalog.cc inbox.cc landmark_changes.cc memory.cc pipeline.cc pose_feed.cc recorder.cc
          requests.cc session_host.cc
  PUBLIC waymark_store Threads::Threads
  PRIVATE absl::cleanup spdlog::spdlog waymark_codec)
