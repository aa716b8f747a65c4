waymark_test(gait_test SOURCES gait_filter_test.cc rescale_test.cc LIBRARIES waymark_gait)
set_target_properties(gait_test PROPERTIES UNITY_BUILD ON)

find_package(benchmark REQUIRED)
add_executable(gait_step ${PROJECT_SOURCE_DIR}/tests/benchmarks/gait_step.cc)
set_target_properties(gait_step PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
target_link_libraries(gait_step PRIVATE waymark_gait benchmark::benchmark_main)
