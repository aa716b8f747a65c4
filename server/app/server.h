// The whole service, put together.
#pragma once

#include <memory>
#include <string>

#include <absl/status/statusor.h>

#include "server/app/server_options.h"
#include "server/catalog/service.h"
#include "server/http/http_server.h"
#include "server/rpc/rpc_server.h"

namespace waymark {

// Serves until it is destroyed, which ends the open sessions and saves them.
class Server {
 public:
  // InvalidArgument if it would be open to other machines by mistake.
  static absl::StatusOr<std::unique_ptr<Server>> Start(const ServerOptions& options,
                                                       EstimatorFactory make_estimator,
                                                       MapMerger merge_maps,
                                                       MapReviser revise_map = {});

  // With the ports that were bound.
  const Address& grpc_address() const { return options_.grpc; }
  const Address& http_address() const { return options_.http; }
  std::string store_name() const { return service_->store->name(); }

  // Reads the file again, if there is one. The calls of a token that has gone or changed then end.
  absl::Status ReloadTokens();

  // Saves the open sessions, as destroying it does. Returns false if the store refused any.
  bool Stop();

 private:
  explicit Server(ServerOptions options);

  ServerOptions options_;
  // Started from the top down, and stopped from the bottom up.
  Gatekeeper gatekeeper_;
  std::unique_ptr<Service> service_;
  std::unique_ptr<HttpServer> http_;
  std::unique_ptr<RpcServer> rpc_;
};

}  // namespace waymark
