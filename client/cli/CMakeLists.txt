find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

waymark_library(waymark_picture
  SOURCES map_picture.cc top_view.cc
  PUBLIC waymark_trajectory
  PRIVATE opencv_imgproc)

add_executable(waymark
  console.cc formats.cc gait_commands.cc interrupt.cc main.cc map_commands.cc progress.cc
  query_commands.cc settings.cc stream_command.cc stream_log.cc stream_summary.cc)
target_compile_definitions(waymark PRIVATE WAYMARK_VERSION="${PROJECT_VERSION}")
# Nothing here is hot, and CLI11 and the JSON library are slow to optimize.
target_compile_options(waymark PRIVATE -O1)
set_target_properties(waymark PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(main.cc PROPERTIES COMPILE_OPTIONS -O0)
target_link_libraries(waymark PRIVATE
  waymark_picture waymark_sdk waymark_sources absl::time CLI11::CLI11 nlohmann_json::nlohmann_json)
