find_package(GTest REQUIRED)
include(GoogleTest)
include(estimator.cmake)

add_subdirectory(common)
add_subdirectory(server)
add_subdirectory(client)
add_subdirectory(end_to_end)
