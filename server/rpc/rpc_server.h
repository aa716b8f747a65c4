// The gRPC endpoint: our services, and the standard health and reflection.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include <absl/status/statusor.h>

#include "server/access/tls_identity.h"
#include "server/catalog/service.h"
#include "server/rpc/listener.h"

namespace grpc {
class Server;
class Service;
}  // namespace grpc

namespace waymark {

class RpcServer {
 public:
  // Port 0 takes a free one. Unavailable if the address cannot be bound.
  static absl::StatusOr<std::unique_ptr<RpcServer>> Start(const std::string& host, int port,
                                                          const std::optional<TlsIdentity>& tls,
                                                          Service& service);

  // Ends the open sessions, and waits until they are saved.
  ~RpcServer();

  int port() const { return port_; }

 private:
  explicit RpcServer(Service& service);
  void ReportHealth();

  Service& service_;
  std::vector<std::unique_ptr<grpc::Service>> services_;
  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<Listener> listener_;
  int port_ = 0;
  std::jthread health_reporter_;
};

// Makes gRPC and protobuf write to our log. It holds for the whole process.
void RedirectRpcLogs();

}  // namespace waymark
