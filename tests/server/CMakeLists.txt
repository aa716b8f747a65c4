find_package(ZLIB REQUIRED)

waymark_test(service_test
  SOURCES app/server_test.cc rpc/maps_service_test.cc rpc/sessions_service_test.cc
          rpc/test_server.cc rpc/tracking_service_test.cc session/fake_estimator.cc
          session/queues_test.cc session/session_host_test.cc session/walk_tally_test.cc
          store/made_up_maps.cc store/map_file_test.cc store/sqlite_test.cc
          store/store_test.cc rpc/sensors_test.cc
  LIBRARIES waymark_server_app waymark_services PkgConfig::httplib ZLIB::ZLIB)
set_target_properties(service_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 6)

add_subdirectory(gait)
add_subdirectory(grid)
