#include "server/catalog/guidance_calls.h"

#include <utility>
#include <vector>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_format.h>

#include "common/guidance_conversion.h"
#include "common/status_macros.h"
#include "server/guidance/place_names.h"
#include "server/guidance/realign.h"
#include "server/session/memory.h"

namespace waymark {
namespace {

// A map shows where others have walked, so a device is told names and words, but no positions.
v1::Place DescribePlace(const MapPlace& place, const PlaceHooks& hooks, const Caller& caller) {
  Place described = {place.name, place.note, place.closed_radius_m, true, hooks.Locate(place)};
  described.on_map = described.position.has_value();
  if (caller.SeesOnlyItsOwn()) described.position.reset();
  return ToProto(described);
}

std::optional<std::string> OwnPlacesOnly(const Caller& caller) {
  return caller.role == Role::kAdmin ? std::nullopt : std::optional(caller.name);
}

}  // namespace

absl::Status GuidanceCalls::Answer(const v1::AddPlaceRequest& request,
                                   v1::AddPlaceResponse& response) {
  WAYMARK_ASSIGN_OR_RETURN(
      const Caller caller,
      service_.Admit(authorization_, request.has_position() ? Role::kAdmin : Role::kCapture));
  const MapName name(request.map(), caller.space);
  WAYMARK_ASSIGN_OR_RETURN(const MapVersion version, maps_.Find(name));
  MapPlace place = {request.name(), request.note(), static_cast<float>(request.closed_radius_m())};
  WAYMARK_RETURN_IF_ERROR(Validate(place));
  const absl::Cleanup release = [this] { ReleaseFreeMemory(service_.registry); };
  std::vector<Landmark> landmarks;
  WAYMARK_ASSIGN_OR_RETURN(const PlacePosition spot,
                           FindSpot(caller, request, version.number, landmarks));
  WAYMARK_ASSIGN_OR_RETURN(LoadedMap map, maps_.Load(name, MapDetail::kWithoutLooks));
  const PlacePosition position = Realign(spot, landmarks, map.content);
  PlaceHooks hooks;
  for (const MapKeyframe& keyframe : map.content.keyframes) hooks.Add(keyframe);
  place.anchors = hooks.Hang(position);
  if (place.anchors.empty()) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "the spot is not in map \"%s\": no walk in metres has mapped anything within %g m of it",
        request.map(), kMaxAnchorDistanceM));
  }
  WAYMARK_RETURN_IF_ERROR(maps_.AddPlace(version.number, place, caller.name));
  *response.mutable_place() = DescribePlace(place, hooks, caller);
  return absl::OkStatus();
}

absl::StatusOr<PlacePosition> GuidanceCalls::FindSpot(const Caller& caller,
                                                      const v1::AddPlaceRequest& request,
                                                      int64_t map,
                                                      std::vector<Landmark>& landmarks) {
  if (request.has_position()) {
    PlacePosition position = FromProto(request.position());
    if (position.in_piece.allFinite() && !request.has_time_ns()) return position;
    return absl::InvalidArgumentError(
        "a place's `position` must be finite, and takes no `time_ns`");
  }
  if (!request.has_session())
    return absl::InvalidArgumentError("a place needs a `session` or a `position`");
  const std::string& id = request.session();
  WAYMARK_RETURN_IF_ERROR(service_.catalog.CheckVisible(caller, id));
  WAYMARK_ASSIGN_OR_RETURN(const int64_t its_map, service_.store->MapOfSession(id));
  if (its_map != map) {
    return absl::FailedPreconditionError(
        absl::StrFormat("session %s did not use map \"%s\"", id, request.map()));
  }
  WAYMARK_ASSIGN_OR_RETURN(const Pose pose, request.has_time_ns()
                                                ? service_.catalog.PoseAt(id, request.time_ns())
                                                : service_.catalog.LatestPose(id));
  if (pose.state != TrackingState::kTracking || !pose.metric) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "session %s %s then; choose another time", id,
        pose.state != TrackingState::kTracking ? "was not tracking" : "had no scale in metres"));
  }
  WAYMARK_RETURN_IF_ERROR(
      ForEachItem([&](const PageRequest& page) { return service_.catalog.ListLandmarks(id, page); },
                  [&](const Landmark& landmark) { landmarks.push_back(landmark); }));
  return PlacePosition{pose.piece, pose.map_from_camera.translation};
}

absl::Status GuidanceCalls::Answer(const v1::ListPlacesRequest& request,
                                   v1::ListPlacesResponse& response) {
  WAYMARK_ASSIGN_OR_RETURN(const Caller caller, service_.Admit(authorization_, std::nullopt));
  const MapName name(request.map(), caller.space);
  // Most maps have none, and need not be read.
  WAYMARK_ASSIGN_OR_RETURN(const MapVersion version, maps_.Find(name));
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<MapPlace> places, maps_.ListPlaces(version.number));
  if (places.empty()) return absl::OkStatus();
  WAYMARK_ASSIGN_OR_RETURN(const Directory directory, service_.maps.guide_maps().Open(name));
  for (const MapPlace& place : directory.places())
    *response.add_places() = DescribePlace(place, directory.map().hooks(), caller);
  return absl::OkStatus();
}

absl::Status GuidanceCalls::Answer(const v1::UpdatePlaceRequest& request,
                                   v1::UpdatePlaceResponse&) {
  WAYMARK_ASSIGN_OR_RETURN(const Caller caller, service_.Admit(authorization_, Role::kCapture));
  WAYMARK_ASSIGN_OR_RETURN(const MapVersion map, maps_.Find({request.map(), caller.space}));
  PlaceChange change;
  if (request.has_new_name()) change.name = request.new_name();
  if (request.has_note()) change.note = request.note();
  return maps_.UpdatePlace(map.number, request.name(), change, OwnPlacesOnly(caller));
}

absl::Status GuidanceCalls::Answer(const v1::DeletePlaceRequest& request,
                                   v1::DeletePlaceResponse&) {
  WAYMARK_ASSIGN_OR_RETURN(const Caller caller, service_.Admit(authorization_, Role::kCapture));
  WAYMARK_ASSIGN_OR_RETURN(const MapVersion map, maps_.Find({request.map(), caller.space}));
  return maps_.DeletePlace(map.number, request.name(), OwnPlacesOnly(caller));
}

absl::Status GuidanceCalls::Answer(const v1::GetRouteRequest& request,
                                   v1::GetRouteResponse& response) {
  WAYMARK_ASSIGN_OR_RETURN(const Caller caller, service_.Admit(authorization_, std::nullopt));
  WAYMARK_ASSIGN_OR_RETURN(const GuidanceStyle style, FromProto(request.style()));
  WAYMARK_ASSIGN_OR_RETURN(const Directory directory,
                           service_.maps.guide_maps().Open({request.map(), caller.space}));
  WAYMARK_ASSIGN_OR_RETURN(
      RoutePreview route,
      directory.Preview(request.origin(), request.destination(), Wording(style)));
  if (caller.SeesOnlyItsOwn()) route.points.clear();
  response = ToProto(route);
  return absl::OkStatus();
}

absl::Status GuidanceCalls::Answer(const v1::SetDestinationRequest& request,
                                   v1::SetDestinationResponse&) {
  const std::string& id = request.session_id();
  WAYMARK_RETURN_IF_ERROR(service_.AdmitToSession(authorization_, id));
  WAYMARK_ASSIGN_OR_RETURN(const v1::Session session, service_.catalog.GetSession(id));
  if (!session.guidance().allow_helper()) {
    return absl::PermissionDeniedError(
        "the session's wearer has not let a helper choose the destination; --allow-helper does");
  }
  if (session.state() != v1::SESSION_STATE_OPEN)
    return absl::FailedPreconditionError(absl::StrFormat("session %s is not open", id));
  if (request.place().empty()) return service_.store->PostHelperOrder(id, "");
  WAYMARK_ASSIGN_OR_RETURN(const int64_t map, service_.store->MapOfSession(id));
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<MapPlace> places, maps_.ListPlaces(map));
  WAYMARK_ASSIGN_OR_RETURN(const MapPlace place,
                           FindDestination(places, request.place(), Wording({})));
  return service_.store->PostHelperOrder(id, place.name);
}

}  // namespace waymark
