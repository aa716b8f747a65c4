# Each folder may use only those above it.
add_subdirectory(sdk)
if(WAYMARK_BUILD_CLI)
  add_subdirectory(simulator)
  add_subdirectory(calibration)
  add_subdirectory(video)
  add_subdirectory(sources)
  add_subdirectory(cli)
endif()
