#include <algorithm>
#include <array>

#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <google/protobuf/util/json_util.h>

#include "common/status_macros.h"
#include "server/catalog/guidance_calls.h"
#include "server/http/api_routes.h"
#include "server/http/message_json.h"

namespace waymark {
namespace {

constexpr const char* kAddPlaceRoute = "/api/v1/map/places";
constexpr const char* kUpdatePlaceRoute = "/api/v1/map/places/update";
constexpr const char* kDeletePlaceRoute = "/api/v1/map/places/delete";
constexpr const char* kDestinationRoute = "/api/v1/destination";
constexpr uint64_t kMaxWriteBytes = 8192;

absl::Status ReadRequest(const httplib::Request& http, google::protobuf::Message& request) {
  if (http.method != "POST") return ReadParameters(http.params, request);
  const auto parsed = google::protobuf::util::JsonStringToMessage(http.body, &request);
  if (parsed.ok()) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "the body is not a %s in JSON: %s", request.GetTypeName(), parsed.message().ToString()));
}

template <typename Request, typename Response>
httplib::Server::Handler GuidanceHandler(Service& service) {
  return Handler(
      [&service](const httplib::Request& http, httplib::Response& answer) -> absl::Status {
        Request request;
        WAYMARK_RETURN_IF_ERROR(ReadRequest(http, request));
        Response response;
        WAYMARK_RETURN_IF_ERROR(
            GuidanceCalls(service, AuthorizationOf(http)).Answer(request, response));
        SendBody(ToJson(response), kJson, answer);
        return absl::OkStatus();
      });
}

}  // namespace

void AddGuidanceRoutes(Service& service, httplib::Server& server) {
  server.Get(kAddPlaceRoute,
             GuidanceHandler<v1::ListPlacesRequest, v1::ListPlacesResponse>(service));
  server.Get("/api/v1/map/route",
             GuidanceHandler<v1::GetRouteRequest, v1::GetRouteResponse>(service));
  server.Post(kAddPlaceRoute, GuidanceHandler<v1::AddPlaceRequest, v1::AddPlaceResponse>(service));
  server.Post(kUpdatePlaceRoute,
              GuidanceHandler<v1::UpdatePlaceRequest, v1::UpdatePlaceResponse>(service));
  server.Post(kDeletePlaceRoute,
              GuidanceHandler<v1::DeletePlaceRequest, v1::DeletePlaceResponse>(service));
  server.Post(kDestinationRoute,
              GuidanceHandler<v1::SetDestinationRequest, v1::SetDestinationResponse>(service));
}

bool IsWrite(const httplib::Request& request) {
  constexpr std::array kWrites = {kAddPlaceRoute, kUpdatePlaceRoute, kDeletePlaceRoute,
                                  kDestinationRoute};
  return request.method == "POST" && std::ranges::count(kWrites, request.path) > 0;
}

absl::Status ScreenWrite(const httplib::Request& request) {
  // A browser lets another site's page send this type only after a preflight.
  const std::string type = request.get_header_value("Content-Type");
  if (!absl::EqualsIgnoreCase(type.substr(0, type.find(';')), kJson))
    return absl::InvalidArgumentError("a POST needs `Content-Type: application/json`");
  uint64_t bytes = 0;
  if (request.has_header("Transfer-Encoding") || request.has_header("Content-Encoding") ||
      !absl::SimpleAtoi(request.get_header_value("Content-Length"), &bytes) ||
      bytes > kMaxWriteBytes) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "a POST needs a plain body with a Content-Length of at most %d", kMaxWriteBytes));
  }
  return absl::OkStatus();
}

}  // namespace waymark
