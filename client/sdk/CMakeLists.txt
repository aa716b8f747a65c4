waymark_library(waymark_sdk
  SOURCES client.cc connection.cc track_stream.cc
  PUBLIC waymark_codec waymark_trajectory
  PRIVATE waymark_conversion waymark_services)
