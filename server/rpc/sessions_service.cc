#include "server/rpc/sessions_service.h"

#include <spdlog/spdlog.h>

#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/rpc/lasting_call.h"
#include "waymark/v1/sessions.grpc.pb.h"

namespace waymark {
namespace {

class SessionsService final : public v1::Sessions::Service {
 public:
  explicit SessionsService(waymark::Service& service) : service_(service) {}

  grpc::Status GetPose(grpc::ServerContext* context, const v1::GetPoseRequest* request,
                       v1::GetPoseResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status ListSessions(grpc::ServerContext* context, const v1::ListSessionsRequest* request,
                            v1::ListSessionsResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status GetSession(grpc::ServerContext* context, const v1::GetSessionRequest* request,
                          v1::GetSessionResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status ListPoses(grpc::ServerContext* context, const v1::ListPosesRequest* request,
                         v1::ListPosesResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status ListLandmarks(grpc::ServerContext* context, const v1::ListLandmarksRequest* request,
                             v1::ListLandmarksResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status GetOccupancyGrid(grpc::ServerContext* context,
                                const v1::GetOccupancyGridRequest* request,
                                v1::GetOccupancyGridResponse* response) override {
    return AnswerQuery(service_, context, request, response);
  }

  grpc::Status WatchPoses(grpc::ServerContext* context, const v1::WatchPosesRequest* request,
                          grpc::ServerWriter<v1::WatchPosesResponse>* writer) override {
    return HandleLasting(service_, *context, std::nullopt, nullptr,
                         [&](const OpenCalls::Pass& pass) -> absl::Status {
                           WAYMARK_ASSIGN_OR_RETURN(
                               const auto watch,
                               service_.Watch(pass.caller(), request->session_id()));
                           v1::WatchPosesResponse response;
                           while (!context->IsCancelled()) {
                             const PoseFeed::News news = watch->Next();
                             WAYMARK_RETURN_IF_ERROR(pass.status());
                             if (news.notices) *response.mutable_notices() = *news.notices;
                             for (const Pose& pose : news.poses) {
                               *response.mutable_pose() = ToProto(pose);
                               if (!writer->Write(response)) break;
                               response.clear_notices();
                             }
                             if (service_.host.stopping())
                               return absl::UnavailableError("the server is stopping");
                             if (news.ended) break;
                           }
                           return absl::OkStatus();
                         });
  }

  grpc::Status DeleteSession(grpc::ServerContext* context, const v1::DeleteSessionRequest* request,
                             v1::DeleteSessionResponse*) override {
    return Handle([&]() -> absl::Status {
      const std::string_view authorization = AuthorizationOf(*context);
      WAYMARK_ASSIGN_OR_RETURN(const Caller caller, service_.Admit(authorization, std::nullopt));
      if (!caller.SeesOnlyItsOwn())
        WAYMARK_RETURN_IF_ERROR(service_.Admit(authorization, Role::kAdmin).status());
      WAYMARK_RETURN_IF_ERROR(service_.catalog.CheckVisible(caller, request->session_id()));
      WAYMARK_RETURN_IF_ERROR(service_.catalog.DeleteSession(request->session_id()));
      spdlog::info("session {}: deleted", request->session_id());
      return absl::OkStatus();
    });
  }

  grpc::Status EndSession(grpc::ServerContext* context, const v1::EndSessionRequest* request,
                          v1::EndSessionResponse*) override {
    return HandleLasting(service_, *context, Role::kAdmin, nullptr,
                         [&](const OpenCalls::Pass& pass) -> absl::Status {
                           WAYMARK_RETURN_IF_ERROR(
                               service_.catalog.CheckVisible(pass.caller(), request->session_id()));
                           spdlog::info("session {}: an admin has asked for its end",
                                        request->session_id());
                           return service_.catalog.EndSession(request->session_id(), [&] {
                             return context->IsCancelled() || service_.host.stopping();
                           });
                         });
  }

 private:
  waymark::Service& service_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSessionsService(Service& service) {
  return std::make_unique<SessionsService>(service);
}

}  // namespace waymark
