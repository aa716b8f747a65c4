#include "client/sdk/client.h"

#include "client/sdk/connection.h"
#include "client/sdk/track_stream.h"
#include "common/map_name.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"

namespace waymark::client {
namespace {

using SessionsStub = v1::Sessions::Stub;

template <typename Request>
Request RequestFor(const std::string& session_id) {
  Request request;
  request.set_session_id(session_id);
  return request;
}

}  // namespace

absl::StatusOr<Client> Client::Connect(const std::string& address, const ConnectOptions& options) {
  WAYMARK_ASSIGN_OR_RETURN(auto connection, Connection::Open(address, options));
  return Client(std::move(connection));
}

absl::StatusOr<std::unique_ptr<TrackingSession>> Client::OpenSession(
    const SessionOptions& options, ResultHandler on_result) const {
  return OpenTrackStream(connection_, options, std::move(on_result));
}

absl::StatusOr<Pose> Client::GetPose(const std::string& session_id,
                                     std::optional<int64_t> time_ns) const {
  auto request = RequestFor<v1::GetPoseRequest>(session_id);
  if (time_ns) request.set_time_ns(*time_ns);
  WAYMARK_ASSIGN_OR_RETURN(const auto response,
                           connection_->Query(&SessionsStub::GetPose, request));
  return FromProto(response.pose());
}

absl::Status Client::WatchPoses(const std::string& session_id,
                                const std::function<bool(const Pose&)>& on_pose) const {
  return WatchPoses(session_id, on_pose, [](const Notices&) {});
}

absl::Status Client::WatchPoses(const std::string& session_id,
                                const std::function<bool(const Pose&)>& on_pose,
                                const std::function<void(const Notices&)>& on_notices) const {
  CallContext context(*connection_);
  const auto reader =
      connection_->sessions().WatchPoses(&context, RequestFor<v1::WatchPosesRequest>(session_id));
  bool wanted = true;
  for (v1::WatchPosesResponse response; reader->Read(&response);) {
    if (wanted && response.has_notices()) on_notices(FromProto(response.notices()));
    wanted = wanted && on_pose(FromProto(response.pose()));
    if (!wanted) context.TryCancel();
  }
  const grpc::Status status = reader->Finish();
  return wanted ? connection_->ToStatus(status) : absl::OkStatus();
}

absl::Status Client::ListPoses(const std::string& session_id, TrajectoryKind kind,
                               const std::function<void(const Pose&)>& on_pose) const {
  auto request = RequestFor<v1::ListPosesRequest>(session_id);
  request.set_trajectory(kind == TrajectoryKind::kLive ? v1::TRAJECTORY_LIVE
                                                       : v1::TRAJECTORY_FINAL);
  return connection_->ForEachPage(&SessionsStub::ListPoses, request, [&](const auto& page) {
    for (const v1::Pose& pose : page.poses()) on_pose(FromProto(pose));
  });
}

absl::StatusOr<PiecedTrajectory> Client::GetTrajectory(const std::string& session_id,
                                                       TrajectoryKind kind) const {
  WAYMARK_ASSIGN_OR_RETURN(const SessionInfo session, GetSession(session_id));
  PieceSorter sorter;
  WAYMARK_RETURN_IF_ERROR(ListPoses(session_id, kind, [&](const Pose& pose) { sorter.Add(pose); }));
  return std::move(sorter).Finish(session.localize);
}

absl::StatusOr<std::vector<Landmark>> Client::ListLandmarks(const std::string& session_id) const {
  std::vector<Landmark> landmarks;
  const auto keep = [&](const v1::ListLandmarksResponse& page) {
    for (const v1::Landmark& landmark : page.landmarks()) landmarks.push_back(FromProto(landmark));
  };
  WAYMARK_RETURN_IF_ERROR(connection_->ForEachPage(
      &SessionsStub::ListLandmarks, RequestFor<v1::ListLandmarksRequest>(session_id), keep));
  return landmarks;
}

absl::StatusOr<OccupancyGrid> Client::GetOccupancyGrid(const std::string& session_id,
                                                       double resolution_m) const {
  auto request = RequestFor<v1::GetOccupancyGridRequest>(session_id);
  request.set_resolution_m(resolution_m);
  WAYMARK_ASSIGN_OR_RETURN(const auto response,
                           connection_->Query(&SessionsStub::GetOccupancyGrid, request));
  return FromProto(response.grid());
}

absl::StatusOr<std::vector<SessionInfo>> Client::ListSessions(
    const std::optional<std::string>& map) const {
  v1::ListSessionsRequest request;
  if (map) {
    WAYMARK_RETURN_IF_ERROR(ValidateMapName(*map));
    request.set_map(*map);
  }
  std::vector<SessionInfo> sessions;
  const auto keep = [&](const v1::ListSessionsResponse& page) {
    for (const v1::Session& session : page.sessions()) sessions.push_back(ToSessionInfo(session));
  };
  WAYMARK_RETURN_IF_ERROR(connection_->ForEachPage(&SessionsStub::ListSessions, request, keep));
  return sessions;
}

absl::StatusOr<SessionInfo> Client::GetSession(const std::string& session_id) const {
  const auto request = RequestFor<v1::GetSessionRequest>(session_id);
  WAYMARK_ASSIGN_OR_RETURN(const auto response,
                           connection_->Query(&SessionsStub::GetSession, request));
  return ToSessionInfo(response.session());
}

absl::Status Client::EndSession(const std::string& session_id) const {
  v1::EndSessionRequest request;
  request.set_session_id(session_id);
  return connection_->Query(&v1::Sessions::Stub::EndSession, request).status();
}

absl::Status Client::DeleteSession(const std::string& session_id) const {
  const auto request = RequestFor<v1::DeleteSessionRequest>(session_id);
  return connection_->Query(&SessionsStub::DeleteSession, request).status();
}

}  // namespace waymark::client
