# Each folder may use only those above it.
add_subdirectory(vision)
add_subdirectory(filter)
add_subdirectory(tracking)
add_subdirectory(mapping)
