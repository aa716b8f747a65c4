find_package(PkgConfig REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)

waymark_library(waymark_http
  SOURCES http_server.cc
  PUBLIC absl::statusor
  PRIVATE absl::memory absl::str_format PkgConfig::httplib)
