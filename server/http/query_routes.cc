#include <nlohmann/json.hpp>

#include "common/status_macros.h"
#include "server/catalog/queries.h"
#include "server/http/api_routes.h"
#include "server/http/message_json.h"

namespace waymark {
namespace {

template <typename Request, typename Response>
void AddQuery(const std::string& route, Service& service, httplib::Server& server) {
  server.Get(
      route,
      Handler([&service](const httplib::Request& http, httplib::Response& answer) -> absl::Status {
        Request request;
        WAYMARK_RETURN_IF_ERROR(ReadParameters(http.params, request));
        if constexpr (requires { request.session_id(); }) request.set_session_id(http.matches[1]);
        Response response;
        WAYMARK_RETURN_IF_ERROR(Queries(service, AuthorizationOf(http)).Answer(request, response));
        SendBody(ToJson(response), kJson, answer);
        return absl::OkStatus();
      }));
}

}  // namespace

void AddQueryRoutes(Service& service, httplib::Server& server) {
  const std::string session = kSessionRoute;
  AddQuery<v1::ListSessionsRequest, v1::ListSessionsResponse>("/api/v1/sessions", service, server);
  AddQuery<v1::GetSessionRequest, v1::GetSessionResponse>(session, service, server);
  AddQuery<v1::GetPoseRequest, v1::GetPoseResponse>(session + "/pose", service, server);
  AddQuery<v1::ListPosesRequest, v1::ListPosesResponse>(session + "/poses", service, server);
  AddQuery<v1::ListLandmarksRequest, v1::ListLandmarksResponse>(session + "/landmarks", service,
                                                                server);
  AddQuery<v1::GetOccupancyGridRequest, v1::GetOccupancyGridResponse>(session + "/grid", service,
                                                                      server);
  // A map's name may hold a slash, so it is a parameter.
  AddQuery<v1::ListMapsRequest, v1::ListMapsResponse>("/api/v1/maps", service, server);
  AddQuery<v1::GetMapRequest, v1::GetMapResponse>("/api/v1/map", service, server);
  AddQuery<v1::ListMapLandmarksRequest, v1::ListMapLandmarksResponse>("/api/v1/map/landmarks",
                                                                      service, server);
  AddQuery<v1::ListMapKeyframesRequest, v1::ListMapKeyframesResponse>("/api/v1/map/keyframes",
                                                                      service, server);

  AddQuery<v1::GetMapFloorPlanRequest, v1::GetMapFloorPlanResponse>("/api/v1/map/floor_plan",
                                                                    service, server);

  server.Get("/api/v1/me", Handler([&service](const httplib::Request& request,
                                              httplib::Response& response) -> absl::Status {
               WAYMARK_ASSIGN_OR_RETURN(const Caller caller,
                                        service.Admit(AuthorizationOf(request), std::nullopt));
               SendBody(nlohmann::json({{"name", caller.name},
                                        {"role", NameOf(caller.role)},
                                        {"space", caller.space}})
                            .dump(),
                        kJson, response);
               return absl::OkStatus();
             }));
}

}  // namespace waymark
