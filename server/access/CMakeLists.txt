find_package(OpenSSL REQUIRED)

waymark_library(waymark_access
  SOURCES gatekeeper.cc secrets.cc tls_identity.cc
  UNITY 3
  PUBLIC waymark_files
  PRIVATE OpenSSL::SSL)
