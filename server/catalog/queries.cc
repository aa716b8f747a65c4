#include "server/catalog/queries.h"

#include <utility>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_format.h>

#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/catalog/map_pages.h"
#include "server/catalog/map_view.h"
#include "server/catalog/paging.h"
#include "server/session/memory.h"

namespace waymark {
namespace {

constexpr int kMaxPieces = 10'000;

}  // namespace

absl::Status Queries::Answer(const v1::GetPoseRequest& request, v1::GetPoseResponse& response) {
  const std::string& id = request.session_id();
  WAYMARK_RETURN_IF_ERROR(AdmitToSession(id));
  WAYMARK_ASSIGN_OR_RETURN(const Pose pose, request.has_time_ns()
                                                ? service_.catalog.PoseAt(id, request.time_ns())
                                                : service_.catalog.LatestPose(id));
  *response.mutable_pose() = ToProto(pose);
  return absl::OkStatus();
}

absl::Status Queries::Answer(const v1::ListSessionsRequest& request,
                             v1::ListSessionsResponse& response) {
  WAYMARK_ASSIGN_OR_RETURN(const Caller caller, service_.Admit(authorization_, std::nullopt));
  WAYMARK_ASSIGN_OR_RETURN(const PageRequest wanted, kSessionPaging.Read(request));
  WAYMARK_ASSIGN_OR_RETURN(auto page, service_.catalog.ListSessions(caller, request.map(), wanted));
  for (v1::Session& session : page.items) *response.add_sessions() = std::move(session);
  response.set_next_page_token(kSessionPaging.Token(page.next));
  return absl::OkStatus();
}

absl::Status Queries::Answer(const v1::GetSessionRequest& request,
                             v1::GetSessionResponse& response) {
  WAYMARK_RETURN_IF_ERROR(AdmitToSession(request.session_id()));
  WAYMARK_ASSIGN_OR_RETURN(*response.mutable_session(),
                           service_.catalog.GetSession(request.session_id()));
  return absl::OkStatus();
}

absl::Status Queries::Answer(const v1::ListPosesRequest& request, v1::ListPosesResponse& response) {
  WAYMARK_RETURN_IF_ERROR(AdmitToSession(request.session_id()));
  if (!v1::Trajectory_IsValid(request.trajectory())) {
    return absl::InvalidArgumentError(
        absl::StrFormat("trajectory is %d; it must be LIVE or FINAL", request.trajectory()));
  }
  const TrajectoryKind trajectory =
      request.trajectory() == v1::TRAJECTORY_LIVE ? TrajectoryKind::kLive : TrajectoryKind::kFinal;
  WAYMARK_ASSIGN_OR_RETURN(const PageRequest wanted, kPosePaging.Read(request));
  WAYMARK_ASSIGN_OR_RETURN(const auto page,
                           service_.catalog.ListPoses(request.session_id(), trajectory, wanted));
  for (const Pose& pose : page.items) *response.add_poses() = ToProto(pose);
  response.set_next_page_token(kPosePaging.Token(page.next));
  return absl::OkStatus();
}

absl::Status Queries::Answer(const v1::ListLandmarksRequest& request,
                             v1::ListLandmarksResponse& response) {
  WAYMARK_RETURN_IF_ERROR(AdmitToSession(request.session_id()));
  WAYMARK_ASSIGN_OR_RETURN(const PageRequest wanted, kLandmarkPaging.Read(request));
  WAYMARK_ASSIGN_OR_RETURN(const auto page,
                           service_.catalog.ListLandmarks(request.session_id(), wanted));
  for (const Landmark& landmark : page.items) *response.add_landmarks() = ToProto(landmark);
  response.set_next_page_token(kLandmarkPaging.Token(page.next));
  return absl::OkStatus();
}

absl::Status Queries::Answer(const v1::GetOccupancyGridRequest& request,
                             v1::GetOccupancyGridResponse& response) {
  WAYMARK_RETURN_IF_ERROR(AdmitToSession(request.session_id()));
  const double side_m =
      request.resolution_m() == 0 ? kDefaultGridResolutionM : request.resolution_m();
  WAYMARK_ASSIGN_OR_RETURN(const auto grid,
                           service_.catalog.DrawGrid(request.session_id(), side_m));
  *response.mutable_grid() = ToProto(grid);
  return absl::OkStatus();
}

absl::Status Queries::Answer(const v1::ListMapsRequest& request, v1::ListMapsResponse& response) {
  WAYMARK_ASSIGN_OR_RETURN(const std::string space, AdmitToMaps());
  WAYMARK_ASSIGN_OR_RETURN(const PageRequest wanted, kMapPaging.Read(request));
  WAYMARK_ASSIGN_OR_RETURN(auto page, service_.store->maps().List(wanted, space));
  for (v1::Map& map : page.items) *response.add_maps() = std::move(map);
  response.set_next_page_token(kMapPaging.Token(page.next));
  return absl::OkStatus();
}

absl::Status Queries::Answer(const v1::GetMapRequest& request, v1::GetMapResponse& response) {
  WAYMARK_ASSIGN_OR_RETURN(const std::string space, AdmitToMaps());
  const absl::Cleanup release = [this] { ReleaseFreeMemory(service_.registry); };
  MapStore& store = service_.store->maps();
  WAYMARK_ASSIGN_OR_RETURN(*response.mutable_map(), store.Describe({request.name(), space}));
  WAYMARK_ASSIGN_OR_RETURN(const MapView view, MapView::Load(store, {request.name(), space}));
  for (v1::MapPiece& piece : view.Pieces()) {
    if (response.pieces_size() < kMaxPieces) *response.add_pieces() = std::move(piece);
  }
  return absl::OkStatus();
}

absl::Status Queries::Answer(const v1::ListMapLandmarksRequest& request,
                             v1::ListMapLandmarksResponse& response) {
  WAYMARK_ASSIGN_OR_RETURN(const std::string space, AdmitToMaps());
  return ListPage(service_.store->maps(), space, request, response);
}

absl::Status Queries::Answer(const v1::ListMapKeyframesRequest& request,
                             v1::ListMapKeyframesResponse& response) {
  WAYMARK_ASSIGN_OR_RETURN(const std::string space, AdmitToMaps());
  return ListPage(service_.store->maps(), space, request, response);
}

absl::Status Queries::Answer(const v1::GetMapFloorPlanRequest& request,
                             v1::GetMapFloorPlanResponse& response) {
  WAYMARK_ASSIGN_OR_RETURN(const std::string space, AdmitToMaps());
  const absl::Cleanup release = [this] { ReleaseFreeMemory(service_.registry); };
  WAYMARK_ASSIGN_OR_RETURN(const MapView view,
                           MapView::Load(service_.store->maps(), {request.name(), space}));
  return view.DrawFloorPlan(request, response);
}

}  // namespace waymark
