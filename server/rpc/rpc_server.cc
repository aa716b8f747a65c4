#include "server/rpc/rpc_server.h"

#include <chrono>

#include <absl/memory/memory.h>
#include <absl/strings/str_format.h>
#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <spdlog/spdlog.h>

#include "common/calibration.h"
#include "server/rpc/gait_service.h"
#include "server/rpc/maps_service.h"
#include "server/rpc/sessions_service.h"
#include "server/rpc/tracking_service.h"

namespace waymark {
namespace {

// A raw stereo frame of the largest size, and a little for the fields round it.
constexpr int kMaxRequestBytes = 2 * kMaxImageSide * kMaxImageSide + (1 << 20);

// A client that has vanished is noticed within the sum of the first two.
constexpr int kPingIntervalMs = 20'000;
constexpr int kPingTimeoutMs = 20'000;
constexpr int kMinClientPingIntervalMs = 1000;

// How long a stopping server lets clients collect their last answers.
constexpr std::chrono::seconds kShutdownGrace(2);

void ConfigureTransport(grpc::ServerBuilder& builder) {
  // Otherwise a second server would silently take a share of this one's clients.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, kPingIntervalMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kPingTimeoutMs);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kMinClientPingIntervalMs);
  builder.SetMaxReceiveMessageSize(kMaxRequestBytes);
}

}  // namespace

absl::StatusOr<std::unique_ptr<RpcServer>> RpcServer::Start(const std::string& address,
                                                            SessionHost& host,
                                                            SessionCatalog& catalog,
                                                            MapLibrary& maps,
                                                            size_t max_import_bytes) {
  auto rpc = absl::WrapUnique(new RpcServer(host));
  rpc->services_.push_back(MakeTrackingService(host));
  rpc->services_.push_back(MakeSessionsService(catalog));
  rpc->services_.push_back(MakeMapsService(maps, max_import_bytes));
  rpc->services_.push_back(MakeGaitService());

  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  ConfigureTransport(builder);
  builder.AddListeningPort(address, grpc::InsecureServerCredentials(), &rpc->port_);
  for (const auto& service : rpc->services_) builder.RegisterService(service.get());
  rpc->server_ = builder.BuildAndStart();
  if (!rpc->server_) {
    return absl::UnavailableError(absl::StrFormat(
        "cannot listen for gRPC on %s: the port is in use, or the address is not this machine's",
        address));
  }
  for (const char* service :
       {"waymark.v1.Tracking", "waymark.v1.Sessions", "waymark.v1.Maps", "waymark.v1.Gait"}) {
    rpc->server_->GetHealthCheckService()->SetServingStatus(service, true);
  }
  return rpc;
}

RpcServer::RpcServer(SessionHost& host) : host_(host) {}

RpcServer::~RpcServer() {
  if (!server_) return;
  server_->GetHealthCheckService()->Shutdown();
  host_.Stop();
  // At the deadline the streams are cancelled, but this still waits for their sessions to be saved.
  server_->Shutdown(std::chrono::system_clock::now() + kShutdownGrace);
}

void RedirectRpcLogs() {
  // What matters in these also reaches us as a status, in better words.
  gpr_set_log_function([](gpr_log_func_args* entry) { spdlog::debug("gRPC: {}", entry->message); });
  google::protobuf::SetLogHandler(
      [](google::protobuf::LogLevel level, const char*, int, const std::string& message) {
        spdlog::log(level == google::protobuf::LOGLEVEL_FATAL ? spdlog::level::critical
                                                              : spdlog::level::debug,
                    "protobuf: {}", message);
      });
}

}  // namespace waymark
