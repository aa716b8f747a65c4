#include "server/app/server.h"

#include <optional>
#include <utility>

#include <absl/memory/memory.h>
#include <spdlog/spdlog.h>

#include "common/status_macros.h"

namespace waymark {
namespace {

absl::Status CheckExposure(const ServerOptions& options) {
  for (const Address& address : {options.grpc, options.http}) {
    if (address.IsLoopback()) continue;
    if (options.tokens.empty() && !options.allow_anonymous) {
      return absl::InvalidArgumentError(
          address.ToString() +
          " is not on loopback, and a person's location is private: give --tokens FILE, or "
          "--allow-anonymous to let everyone who can reach it read and delete everything");
    }
    if (options.tls_certificate.empty()) {
      spdlog::warn("{} has no TLS; whoever sees its traffic can read all of it",
                   address.ToString());
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::unique_ptr<Store>> OpenAndRecover(const std::string& location) {
  WAYMARK_ASSIGN_OR_RETURN(auto store, OpenStore(location));
  // The open sessions of a shared store may be another server's. StoreMonitor tells them apart.
  if (store->is_shared()) return store;
  const absl::StatusOr<int> interrupted =
      store->InterruptOpenSessions([](const std::string&, int64_t) { return true; });
  if (!interrupted.ok()) {
    // What a full disk holds can still be read.
    spdlog::error("cannot close the sessions that were left open: {}",
                  interrupted.status().ToString());
  } else if (*interrupted > 0) {
    spdlog::warn("sessions left open by the last server, now interrupted: {}", *interrupted);
  }
  return store;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options,
                                                      EstimatorFactory make_estimator,
                                                      MapMerger merge_maps, MapReviser revise_map) {
  WAYMARK_RETURN_IF_ERROR(CheckExposure(options));
  auto server = absl::WrapUnique(new Server(options));
  WAYMARK_RETURN_IF_ERROR(server->ReloadTokens());
  std::optional<TlsIdentity> tls;
  if (!options.tls_certificate.empty()) {
    WAYMARK_ASSIGN_OR_RETURN(tls, ReadTlsIdentity(options.tls_certificate, options.tls_key));
  }
  WAYMARK_ASSIGN_OR_RETURN(auto store, OpenAndRecover(options.store));
  server->service_ = std::make_unique<Service>(options.service, std::move(store),
                                               server->gatekeeper_, std::move(make_estimator),
                                               std::move(merge_maps), std::move(revise_map));
  WAYMARK_ASSIGN_OR_RETURN(
      server->rpc_, RpcServer::Start(options.grpc.host, options.grpc.port, tls, *server->service_));
  server->options_.grpc.port = server->rpc_->port();
  server->service_->grpc_port = server->rpc_->port();
  const HttpOptions http = {options.http.host, options.http.port, tls,
                            options.tokens.empty() && !options.allow_anonymous,
                            options.allowed_origin};
  WAYMARK_ASSIGN_OR_RETURN(server->http_, HttpServer::Start(http, *server->service_));
  server->options_.http.port = server->http_->port();
  return server;
}

Server::Server(ServerOptions options) : options_(std::move(options)) {}

bool Server::Stop() {
  rpc_.reset();
  http_.reset();
  return service_->host.Drain();
}

absl::Status Server::ReloadTokens() {
  return options_.tokens.empty() ? absl::OkStatus() : gatekeeper_.Load(options_.tokens);
}

}  // namespace waymark
