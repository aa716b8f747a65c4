#include "server/app/server.h"

#include <utility>

#include <absl/memory/memory.h>
#include <spdlog/spdlog.h>

#include "common/status_macros.h"

namespace waymark {

absl::StatusOr<std::unique_ptr<Server>> Server::Start(const ServerOptions& options,
                                                      EstimatorFactory make_estimator,
                                                      MapMerger merge_maps) {
  WAYMARK_ASSIGN_OR_RETURN(auto store, OpenStore(options.store));
  WAYMARK_ASSIGN_OR_RETURN(const int interrupted, store->InterruptOpenSessions());
  if (interrupted > 0) {
    spdlog::warn("sessions left open by the last server, now interrupted: {}", interrupted);
  }
  auto server = absl::WrapUnique(
      new Server(options, std::move(store), std::move(make_estimator), std::move(merge_maps)));
  WAYMARK_ASSIGN_OR_RETURN(
      server->rpc_, RpcServer::Start(options.grpc.ToString(), server->host_, server->catalog_,
                                     server->maps_, size_t{options.max_import_mib} << 20));
  server->grpc_address_.port = server->rpc_->port();
  WAYMARK_ASSIGN_OR_RETURN(server->http_, HttpServer::Start(options.http.host, options.http.port));
  server->http_address_.port = server->http_->port();
  return server;
}

Server::Server(const ServerOptions& options, std::unique_ptr<Store> store,
               EstimatorFactory make_estimator, MapMerger merge_maps)
    : grpc_address_(options.grpc),
      http_address_(options.http),
      store_(std::move(store)),
      maps_(store_->maps(), std::move(merge_maps)),
      host_(*store_, maps_, registry_, std::move(make_estimator)),
      catalog_(*store_, registry_) {}

}  // namespace waymark
