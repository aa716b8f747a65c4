find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)

waymark_library(waymark_http
  SOURCES exchange.cc health_check.cc http_server.cc operation_routes.cc
  UNITY 8
  PUBLIC waymark_session
  PRIVATE absl::memory nlohmann_json::nlohmann_json OpenSSL::SSL PkgConfig::httplib)
target_compile_options(waymark_http PRIVATE -O1)
