# The geometry and the estimator, which need no server.
find_package(Ceres REQUIRED)

waymark_test(algebra_test NUMERIC
  SOURCES common/calibration_test.cc
          common/lens_test.cc
          common/rigid3_test.cc
          server/filter/filter_test.cc
          server/filter/jacobians_test.cc
          server/filter/point_world.cc
          server/map/map_test.cc
          server/motion/inertial_test.cc
          server/optimization/bundle_test.cc
          server/vision/view_overlap_test.cc
          server/vision/vision_test.cc
  LIBRARIES waymark_estimator waymark_simulator opencv_imgproc Ceres::ceres)

waymark_library(waymark_filmed COLD
  SOURCES support/filmed_run.cc support/visited_map.cc
  PUBLIC waymark_estimator waymark_simulator waymark_store GTest::gmock)

waymark_test(estimator_test NUMERIC
  SOURCES server/mapping/mapper_test.cc
          server/mapping/mono_test.cc
          server/mapping/upkeep_test.cc
          server/motion/imu_test.cc
          server/tracking/frame_clock_test.cc
          server/tracking/health_test.cc
          server/tracking/sensors_test.cc
          server/tracking/tracker_test.cc
  LIBRARIES waymark_filmed opencv_imgproc)

set_target_properties(algebra_test estimator_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 12)

add_executable(upkeep benchmarks/upkeep.cc)
set_target_properties(upkeep PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
target_link_libraries(upkeep PRIVATE waymark_filmed)
target_compile_options(upkeep PRIVATE -O0)

add_executable(dark_walk benchmarks/dark_walk.cc)
set_target_properties(dark_walk PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
target_link_libraries(dark_walk PRIVATE waymark_motion waymark_recordings)
target_compile_options(dark_walk PRIVATE -O1)
