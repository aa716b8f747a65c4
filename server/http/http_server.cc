#include "server/http/http_server.h"

#include <chrono>
#include <exception>

#include <absl/memory/memory.h>
#include <absl/strings/str_format.h>
#include <httplib.h>

namespace waymark {
namespace {

constexpr size_t kMaxBodyBytes = 4096;

// An idle connection holds a worker, and delays a stop, for this long.
constexpr time_t kIdleSeconds = 1;

}  // namespace

absl::StatusOr<std::unique_ptr<HttpServer>> HttpServer::Start(const std::string& host, int port) {
  auto http = absl::WrapUnique(new HttpServer());
  httplib::Server& server = *http->server_;
  if (port == 0) {
    http->port_ = server.bind_to_any_port(host);
  } else if (server.bind_to_port(host, port)) {
    http->port_ = port;
  }
  if (http->port_ <= 0) {
    return absl::UnavailableError(absl::StrFormat(
        "cannot listen for HTTP on %s:%d: the port is in use, or the address is not this machine's",
        host, port));
  }
  http->listener_ = std::async(std::launch::async, [&server] { server.listen_after_bind(); });
  // A stop is lost if it comes before the listener runs.
  while (!server.is_running() &&
         http->listener_.wait_for(std::chrono::milliseconds(1)) != std::future_status::ready) {
  }
  return http;
}

HttpServer::HttpServer() : server_(std::make_unique<httplib::Server>()) {
  // The library's own options include SO_REUSEPORT, with which two servers would share a port.
  server_->set_socket_options([](socket_t socket) {
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
  });
  server_->set_payload_max_length(kMaxBodyBytes);
  server_->set_keep_alive_timeout(kIdleSeconds);
  // The library's own handler sends the exception's text to the client.
  server_->set_exception_handler([](const httplib::Request&, httplib::Response& response,
                                    const std::exception_ptr&) { response.status = 500; });
  server_->Get("/healthz", [](const httplib::Request&, httplib::Response& response) {
    response.set_content("ok\n", "text/plain");
  });
}

HttpServer::~HttpServer() { server_->stop(); }

}  // namespace waymark
