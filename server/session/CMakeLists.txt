find_package(PkgConfig REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
# Its CMake package would also ask for the HTTP server and client that we do not use.
pkg_check_modules(prometheus REQUIRED IMPORTED_TARGET GLOBAL prometheus-cpp-core)

waymark_library(waymark_session COLD
  SOURCES continuation.cc frame_decoder.cc guide_maps.cc hosted_session.cc inbox.cc map_edits.cc
          map_keeper.cc map_library.cc memory.cc metrics.cc notice_log.cc permissions.cc pipeline.cc
          pose_feed.cc preview.cc quota.cc recorder.cc request_weight.cc requests.cc
          session_guide.cc session_host.cc session_opener.cc session_table.cc store_monitor.cc
          walk_tally.cc
  PUBLIC waymark_access waymark_guidance waymark_recognition waymark_store absl::flat_hash_set
         Threads::Threads
  PRIVATE absl::cleanup PkgConfig::prometheus spdlog::spdlog waymark_codec waymark_ffmpeg)
