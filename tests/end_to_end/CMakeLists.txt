find_package(nlohmann_json REQUIRED)

waymark_test(end_to_end_test
  SOURCES bad_input_test.cc cameras_test.cc crashes_test.cc deployment_test.cc end_to_end.cc
          gait_test.cc links_test.cc maps_test.cc queries_test.cc robot_test.cc stream_test.cc
  LIBRARIES waymark_calibration waymark_processes waymark_recording_files
            nlohmann_json::nlohmann_json PkgConfig::httplib)
target_compile_definitions(end_to_end_test PRIVATE
  WAYMARK_CLIENT="$<TARGET_FILE:waymark>" WAYMARK_SERVER="$<TARGET_FILE:waymark-server>"
  WAYMARK_SOURCE="${PROJECT_SOURCE_DIR}")
add_dependencies(end_to_end_test waymark waymark-server)
set_target_properties(end_to_end_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 7)

# These drive a browser and other builds, with Debian's Python modules.
foreach(name dashboard examples)
  add_test(NAME ${name} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  set_tests_properties(${name} PROPERTIES TIMEOUT 900 LABELS end_to_end_test COST 100 ENVIRONMENT
    "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/support;WAYMARK_BUILD=${PROJECT_BINARY_DIR};WAYMARK_SANITIZE=${WAYMARK_SANITIZE}")
endforeach()
