#include "server/http/health_check.h"

#include <absl/strings/ascii.h>

#include "server/http/exchange.h"

namespace waymark {

absl::Status CheckHealth(const std::string& host, int port, bool tls) {
  const std::string own = host == "0.0.0.0" ? "127.0.0.1" : host == "::" ? "::1" : host;
  const std::string name = own.find(':') == std::string::npos ? own : "[" + own + "]";
  httplib::Client client((tls ? "https://" : "http://") + name + ":" + std::to_string(port));
  client.enable_server_certificate_verification(false);
  client.set_connection_timeout(3);
  const httplib::Result result = client.Get("/healthz");
  if (!result) {
    const char* advice =
        result.error() == httplib::Error::Connection
            ? ""
            : "; give --tls-cert and --tls-key if, and only if, the server has them";
    return absl::UnavailableError("no server answers at " + name + ":" + std::to_string(port) +
                                  advice);
  }
  if (result->status == 200) return absl::OkStatus();
  return absl::UnavailableError(absl::StripAsciiWhitespace(result->body));
}

}  // namespace waymark
