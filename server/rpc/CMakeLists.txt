find_package(Protobuf REQUIRED MODULE)
find_package(gRPC REQUIRED CONFIG)
find_package(spdlog REQUIRED)

waymark_library(waymark_rpc
  SOURCES gait_service.cc maps_service.cc rpc_server.cc sessions_service.cc tracking_service.cc
  PUBLIC waymark_session
  PRIVATE absl::memory gRPC::grpc++_reflection spdlog::spdlog waymark_gait waymark_services)
set_target_properties(waymark_rpc PROPERTIES UNITY_BUILD ON)
