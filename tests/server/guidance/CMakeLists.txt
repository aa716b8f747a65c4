find_package(CLI11 REQUIRED)

waymark_library(waymark_trips COLD
  SOURCES ../../support/geodesics.cc ../../support/guided_trip.cc
  PUBLIC waymark_guidance waymark_sdk waymark_simulator)

waymark_test(guidance_test
  SOURCES guide_test.cc names_test.cc relay_test.cc routes_test.cc trips_test.cc
          ../map/map_accuracy_test.cc
  LIBRARIES waymark_trips)
set_target_properties(guidance_test PROPERTIES UNITY_BUILD ON)

foreach(name routes trips)
  add_executable(${name} ../../benchmarks/${name}.cc)
  target_link_libraries(${name} PRIVATE waymark_trips)
  target_compile_options(${name} PRIVATE -O1)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
endforeach()
target_link_libraries(trips PRIVATE waymark_filmed CLI11::CLI11)
