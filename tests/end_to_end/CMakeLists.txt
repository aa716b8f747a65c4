find_package(nlohmann_json REQUIRED)

waymark_test(end_to_end_test
  SOURCES bad_input_test.cc end_to_end.cc maps_test.cc process.cc queries_test.cc stream_test.cc
  LIBRARIES waymark_recording_files nlohmann_json::nlohmann_json)
target_compile_definitions(end_to_end_test PRIVATE
  WAYMARK_CLIENT="$<TARGET_FILE:waymark>" WAYMARK_SERVER="$<TARGET_FILE:waymark-server>")
target_sources(end_to_end_test PRIVATE gait_test.cc robot_test.cc)
add_dependencies(end_to_end_test waymark waymark-server)
set_target_properties(end_to_end_test PROPERTIES UNITY_BUILD ON)
