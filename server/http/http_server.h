// The HTTP endpoint.
#pragma once

#include <future>
#include <memory>
#include <optional>
#include <string>

#include <absl/status/statusor.h>

#include "server/access/tls_identity.h"
#include "server/catalog/service.h"

namespace httplib {
class Server;
}  // namespace httplib

namespace waymark {

struct HttpOptions {
  std::string host;
  int port = 0;  // 0 takes a free one.
  std::optional<TlsIdentity> tls;
  // For a server that anyone on this machine may use. Without it, a web page could reach the server
  // through the user's browser, under a name of the page's own.
  bool only_local_names = false;
  std::string allowed_origin;  // Whose pages may read the API, if any.
};

// Serves for as long as it exists. docs/dashboard.md lists the routes.
class HttpServer {
 public:
  // Unavailable if the address cannot be bound.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const HttpOptions& options,
                                                           Service& service);

  ~HttpServer();

  int port() const { return port_; }

 private:
  HttpServer(const HttpOptions& options, Service& service);

  std::unique_ptr<httplib::Server> server_;
  int socket_ = -1;
  std::future<void> listener_;
  int port_ = 0;
};

}  // namespace waymark
