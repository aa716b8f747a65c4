#include "server/rpc/sessions_service.h"

#include <utility>

#include <absl/strings/str_format.h>

#include "common/proto_conversion.h"
#include "server/rpc/paging.h"
#include "server/rpc/status.h"
#include "waymark/v1/sessions.grpc.pb.h"

namespace waymark {
namespace {

constexpr Paging kSessionPaging = {.token_prefix = "s", .default_size = 50, .max_size = 100};
constexpr Paging kPosePaging = {.token_prefix = "p", .default_size = 1000, .max_size = 5000};
constexpr Paging kLandmarkPaging = {
    .token_prefix = "l", .default_size = 20'000, .max_size = 100'000};

class SessionsService final : public v1::Sessions::Service {
 public:
  explicit SessionsService(SessionCatalog& catalog) : catalog_(catalog) {}

  grpc::Status GetPose(grpc::ServerContext*, const v1::GetPoseRequest* request,
                       v1::GetPoseResponse* response) override {
    const auto pose = request->has_time_ns()
                          ? catalog_.PoseAt(request->session_id(), request->time_ns())
                          : catalog_.LatestPose(request->session_id());
    if (pose.ok()) *response->mutable_pose() = ToProto(*pose);
    return ToGrpc(pose.status());
  }

  grpc::Status WatchPoses(grpc::ServerContext* context, const v1::WatchPosesRequest* request,
                          grpc::ServerWriter<v1::WatchPosesResponse>* writer) override {
    return ToGrpc(catalog_.Watch(request->session_id(), [&](const std::optional<Pose>& pose) {
      if (!pose) return !context->IsCancelled();
      v1::WatchPosesResponse response;
      *response.mutable_pose() = ToProto(*pose);
      return writer->Write(response);
    }));
  }

  grpc::Status ListSessions(grpc::ServerContext*, const v1::ListSessionsRequest* request,
                            v1::ListSessionsResponse* response) override {
    const auto wanted = kSessionPaging.Read(request->page_size(), request->page_token());
    if (!wanted.ok()) return ToGrpc(wanted.status());
    auto page = catalog_.ListSessions(request->map(), *wanted);
    if (!page.ok()) return ToGrpc(page.status());
    for (v1::Session& session : page->items) *response->add_sessions() = std::move(session);
    response->set_next_page_token(kSessionPaging.Token(page->next));
    return grpc::Status::OK;
  }

  grpc::Status GetSession(grpc::ServerContext*, const v1::GetSessionRequest* request,
                          v1::GetSessionResponse* response) override {
    const auto session = catalog_.GetSession(request->session_id());
    if (session.ok()) *response->mutable_session() = *session;
    return ToGrpc(session.status());
  }

  grpc::Status ListPoses(grpc::ServerContext*, const v1::ListPosesRequest* request,
                         v1::ListPosesResponse* response) override {
    if (!v1::Trajectory_IsValid(request->trajectory())) {
      return {grpc::INVALID_ARGUMENT,
              absl::StrFormat("trajectory is %d; it must be LIVE or FINAL", request->trajectory())};
    }
    const TrajectoryKind trajectory = request->trajectory() == v1::TRAJECTORY_LIVE
                                          ? TrajectoryKind::kLive
                                          : TrajectoryKind::kFinal;
    const auto wanted = kPosePaging.Read(request->page_size(), request->page_token());
    if (!wanted.ok()) return ToGrpc(wanted.status());
    const auto page = catalog_.ListPoses(request->session_id(), trajectory, *wanted);
    if (!page.ok()) return ToGrpc(page.status());
    for (const Pose& pose : page->items) *response->add_poses() = ToProto(pose);
    response->set_next_page_token(kPosePaging.Token(page->next));
    return grpc::Status::OK;
  }

  grpc::Status ListLandmarks(grpc::ServerContext*, const v1::ListLandmarksRequest* request,
                             v1::ListLandmarksResponse* response) override {
    const auto wanted = kLandmarkPaging.Read(request->page_size(), request->page_token());
    if (!wanted.ok()) return ToGrpc(wanted.status());
    const auto page = catalog_.ListLandmarks(request->session_id(), *wanted);
    if (!page.ok()) return ToGrpc(page.status());
    for (const Landmark& landmark : page->items) *response->add_landmarks() = ToProto(landmark);
    response->set_next_page_token(kLandmarkPaging.Token(page->next));
    return grpc::Status::OK;
  }

  grpc::Status GetOccupancyGrid(grpc::ServerContext*, const v1::GetOccupancyGridRequest* request,
                                v1::GetOccupancyGridResponse* response) override {
    const double asked_m = request->resolution_m();
    const auto grid =
        catalog_.DrawGrid(request->session_id(), asked_m == 0 ? kDefaultGridResolutionM : asked_m);
    if (grid.ok()) *response->mutable_grid() = ToProto(*grid);
    return ToGrpc(grid.status());
  }

  grpc::Status DeleteSession(grpc::ServerContext*, const v1::DeleteSessionRequest* request,
                             v1::DeleteSessionResponse*) override {
    return ToGrpc(catalog_.DeleteSession(request->session_id()));
  }

 private:
  SessionCatalog& catalog_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSessionsService(SessionCatalog& catalog) {
  return std::make_unique<SessionsService>(catalog);
}

}  // namespace waymark
