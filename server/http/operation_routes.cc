#include "server/http/operation_routes.h"

#include "common/status_macros.h"

namespace waymark {

void AddOperationRoutes(Service& service, httplib::Server& server) {
  using httplib::Request;
  using httplib::Response;
  server.Get("/livez",
             [](const Request&, Response& response) { SendBody("ok\n", kPlainText, response); });
  for (const char* path : {"/healthz", "/readyz"}) {
    server.Get(path, [&service](const Request&, Response& response) {
      const absl::Status ready = service.Readiness();
      if (!ready.ok()) response.status = 503;
      SendBody(std::string(ready.ok() ? "ok" : ready.message()) + "\n", kPlainText, response);
    });
  }
  server.Get(
      "/metrics", Handler([&service](const Request& request, Response& response) -> absl::Status {
        WAYMARK_RETURN_IF_ERROR(service.Admit(AuthorizationOf(request), Role::kView).status());
        SendBody(service.RenderMetrics(), "text/plain; version=0.0.4", response);
        return absl::OkStatus();
      }));
}

}  // namespace waymark
