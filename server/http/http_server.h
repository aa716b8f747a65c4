// The HTTP endpoint.
#pragma once

#include <future>
#include <memory>
#include <string>

#include <absl/status/statusor.h>

namespace httplib {
class Server;
}  // namespace httplib

namespace waymark {

// Answers GET /healthz with 200 for as long as it exists.
class HttpServer {
 public:
  // Port 0 takes a free one. Unavailable if the address cannot be bound.
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const std::string& host, int port);

  ~HttpServer();

  int port() const { return port_; }

 private:
  HttpServer();

  std::unique_ptr<httplib::Server> server_;
  std::future<void> listener_;
  int port_ = 0;
};

}  // namespace waymark
