// The whole service, put together.
#pragma once

#include <memory>

#include <absl/status/statusor.h>

#include "server/app/server_options.h"
#include "server/http/http_server.h"
#include "server/rpc/rpc_server.h"
#include "server/session/catalog.h"
#include "server/session/map_library.h"
#include "server/session/registry.h"
#include "server/session/session_host.h"
#include "server/store/store.h"

namespace waymark {

// Serves until it is destroyed, which ends the open sessions and saves them.
class Server {
 public:
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options,
                                                       EstimatorFactory make_estimator,
                                                       MapMerger merge_maps);

  // With the ports that were bound.
  const Address& grpc_address() const { return grpc_address_; }
  const Address& http_address() const { return http_address_; }

 private:
  Server(const ServerOptions& options, std::unique_ptr<Store> store,
         EstimatorFactory make_estimator, MapMerger merge_maps);

  Address grpc_address_;
  Address http_address_;
  // Started from the top down, and stopped from the bottom up.
  std::unique_ptr<Store> store_;
  SessionRegistry registry_;
  MapLibrary maps_;
  SessionHost host_;
  SessionCatalog catalog_;
  std::unique_ptr<RpcServer> rpc_;
  std::unique_ptr<HttpServer> http_;
};

}  // namespace waymark
