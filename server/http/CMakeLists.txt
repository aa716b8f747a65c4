find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)

waymark_library(waymark_http COLD
  SOURCES clouds.cc dashboard_routes.cc download_routes.cc drawing_routes.cc event_routes.cc
          exchange.cc guidance_routes.cc health_check.cc http_server.cc message_json.cc
          operation_routes.cc query_routes.cc
  PUBLIC waymark_catalog
  PRIVATE absl::memory nlohmann_json::nlohmann_json OpenSSL::SSL PkgConfig::httplib
          waymark_trajectory waymark_web)
