#include "server/http/operation_routes.h"

#include "common/status_macros.h"

namespace waymark {

void AddOperationRoutes(Service& service, httplib::Server& server) {
  using httplib::Request;
  using httplib::Response;
  server.Get("/livez",
             [](const Request&, Response& response) { SendBody("ok\n", kPlainText, response); });
  for (const char* path : {"/healthz", "/readyz"}) {
    server.Get(path, [&service](const Request& request, Response& response) {
      const absl::Status ready = service.Readiness(request.get_param_value("exclude") != "store");
      // By this a proxy finds the gRPC side of the replica that has answered.
      response.set_header("Waymark-Grpc-Port", std::to_string(service.grpc_port));
      if (!ready.ok()) response.status = 503;
      SendBody(std::string(ready.ok() ? "ok" : ready.message()) + "\n", kPlainText, response);
    });
  }
  server.Get("/metrics",
             Handler([&service](const Request& request, Response& response) -> absl::Status {
               WAYMARK_ASSIGN_OR_RETURN(const Caller caller,
                                        service.Admit(AuthorizationOf(request), Role::kView));
               if (!caller.space.empty())
                 return absl::PermissionDeniedError(
                     "the metrics count all spaces, so they need a token of the default one");
               SendBody(service.RenderMetrics(), "text/plain; version=0.0.4", response);
               return absl::OkStatus();
             }));
}

}  // namespace waymark
