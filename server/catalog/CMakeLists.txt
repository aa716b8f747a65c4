waymark_library(waymark_catalog
  SOURCES guidance_calls.cc map_pages.cc map_view.cc pose_watch.cc queries.cc service.cc
          session_catalog.cc
  PUBLIC waymark_session
  PRIVATE absl::memory waymark_grid)
