waymark_test(service_test
  SOURCES app/server_test.cc rpc/sessions_service_test.cc rpc/test_server.cc
          rpc/tracking_service_test.cc session/fake_estimator.cc session/queues_test.cc
          session/session_host_test.cc store/sqlite_test.cc store/store_test.cc
  LIBRARIES waymark_server_app waymark_services PkgConfig::httplib)
