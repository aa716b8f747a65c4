find_package(OpenSSL REQUIRED)

waymark_library(waymark_access LIGHT
  SOURCES gatekeeper.cc open_calls.cc secrets.cc tls_identity.cc
  PUBLIC waymark_files
  PRIVATE OpenSSL::SSL)
