// The calls of Client that concern places and routes.
#include "client/sdk/client.h"
#include "client/sdk/connection.h"
#include "common/guidance_conversion.h"
#include "common/map_name.h"
#include "common/status_macros.h"
#include "common/wording.h"
#include "waymark/v1/guidance.grpc.pb.h"

namespace waymark::client {
namespace {

using GuidanceStub = v1::Guidance::Stub;

// Names are checked here too, because text that is not UTF-8 cannot even be sent.
template <typename Request>
absl::StatusOr<Request> RequestForPlace(const std::string& map, const std::string& name) {
  WAYMARK_RETURN_IF_ERROR(ValidateMapName(map));
  WAYMARK_RETURN_IF_ERROR(ValidatePlaceName(name));
  Request request;
  request.set_map(map);
  request.set_name(name);
  return request;
}

}  // namespace

absl::StatusOr<Place> Client::AddPlace(const std::string& map, const Place& place,
                                       const std::string& session_id,
                                       std::optional<int64_t> time_ns) const {
  WAYMARK_ASSIGN_OR_RETURN(auto request, RequestForPlace<v1::AddPlaceRequest>(map, place.name));
  WAYMARK_RETURN_IF_ERROR(ValidatePlaceNote(place.note));
  request.set_note(place.note);
  request.set_closed_radius_m(place.closed_radius_m);
  if (place.position) *request.mutable_position() = ToProto(*place.position);
  if (!session_id.empty()) request.set_session(session_id);
  if (time_ns) request.set_time_ns(*time_ns);
  WAYMARK_ASSIGN_OR_RETURN(const auto response,
                           connection_->Query(&GuidanceStub::AddPlace, request));
  return FromProto(response.place());
}

absl::StatusOr<std::vector<Place>> Client::ListPlaces(const std::string& map) const {
  WAYMARK_RETURN_IF_ERROR(ValidateMapName(map));
  v1::ListPlacesRequest request;
  request.set_map(map);
  WAYMARK_ASSIGN_OR_RETURN(const auto response,
                           connection_->Query(&GuidanceStub::ListPlaces, request));
  std::vector<Place> places;
  for (const v1::Place& place : response.places()) places.push_back(FromProto(place));
  return places;
}

absl::Status Client::UpdatePlace(const std::string& map, const std::string& name,
                                 const std::optional<std::string>& new_name,
                                 const std::optional<std::string>& note) const {
  WAYMARK_ASSIGN_OR_RETURN(auto request, RequestForPlace<v1::UpdatePlaceRequest>(map, name));
  WAYMARK_RETURN_IF_ERROR(ValidatePlaceName(new_name.value_or(name)));
  WAYMARK_RETURN_IF_ERROR(ValidatePlaceNote(note.value_or("")));
  if (new_name) request.set_new_name(*new_name);
  if (note) request.set_note(*note);
  return connection_->Query(&GuidanceStub::UpdatePlace, request).status();
}

absl::Status Client::DeletePlace(const std::string& map, const std::string& name) const {
  WAYMARK_ASSIGN_OR_RETURN(const auto request, RequestForPlace<v1::DeletePlaceRequest>(map, name));
  return connection_->Query(&GuidanceStub::DeletePlace, request).status();
}

absl::StatusOr<RoutePreview> Client::GetRoute(const std::string& map, const std::string& from,
                                              const std::string& to,
                                              const GuidanceStyle& style) const {
  WAYMARK_RETURN_IF_ERROR(ValidateMapName(map));
  WAYMARK_RETURN_IF_ERROR(ValidatePlaceName(from));
  WAYMARK_RETURN_IF_ERROR(ValidatePlaceName(to));
  WAYMARK_RETURN_IF_ERROR(Validate(style));
  v1::GetRouteRequest request;
  request.set_map(map);
  request.set_origin(from);
  request.set_destination(to);
  *request.mutable_style() = ToProto(style);
  WAYMARK_ASSIGN_OR_RETURN(const auto response,
                           connection_->Query(&GuidanceStub::GetRoute, request));
  return FromProto(response);
}

absl::Status Client::SetDestination(const std::string& session_id, const std::string& place) const {
  if (!place.empty()) WAYMARK_RETURN_IF_ERROR(ValidatePlaceName(place));
  v1::SetDestinationRequest request;
  request.set_session_id(session_id);
  request.set_place(place);
  return connection_->Query(&GuidanceStub::SetDestination, request).status();
}

}  // namespace waymark::client
