waymark_library(waymark_sdk
  SOURCES client.cc client_gait.cc client_maps.cc connection.cc pieces.cc track_stream.cc
  PUBLIC waymark_codec waymark_trajectory
  PRIVATE waymark_conversion waymark_services)
set_target_properties(waymark_sdk PROPERTIES UNITY_BUILD ON)
