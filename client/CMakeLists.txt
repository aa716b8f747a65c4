# Each folder may use only those above it.
add_subdirectory(sdk)
add_subdirectory(simulator)
add_subdirectory(sources)
add_subdirectory(cli)
