#include <functional>
#include <map>

#include "common/file.h"
#include "tests/server/rpc/test_server.h"
#include "waymark/v1/gait.grpc.pb.h"

namespace waymark {
namespace {

class Access : public ServerFixture {
 protected:
  static std::string TokenOf(const std::string& name) { return name + "-0123456789abcdef"; }

  Access() {
    options_.tokens = folder_.File("tokens");
    Must(WriteFile(options_.tokens, "glasses capture " + TokenOf("glasses") + "\nhelmet capture " +
                                        TokenOf("helmet") + "\nwall view " + TokenOf("wall") +
                                        "\nboss admin " + TokenOf("boss")));
    Restart();
    TestStream stream(channel_, TokenOf("glasses"));
    v1::TrackRequest open = OpenRequest();
    open.mutable_open()->set_map("home");
    id_ = stream.Open(open);
    stream.Track(FrameRequest(0));
    stream.Close();
  }

  // Which of a stranger, glasses, helmet, wall and boss get past the gate, as their initials.
  std::string WhoMay(const std::function<absl::Status()>& call) {
    std::string initials;
    for (const std::string name : {"", "stranger", "glasses", "helmet", "wall", "boss"}) {
      token_ = name.empty() ? "" : TokenOf(name);
      const absl::Status status = call();
      EXPECT_EQ(absl::IsUnauthenticated(status), name.empty() || name == "stranger") << status;
      const bool hidden = status.message() == NoSuchSession(id_).message();
      if (!absl::IsUnauthenticated(status) && !absl::IsPermissionDenied(status) && !hidden)
        initials += name[0];
    }
    return initials;
  }

  template <typename Method, typename Request>
  std::string WhoMayCall(Method method, const Request& request) {
    return WhoMay([&] { return Call(method, request).status(); });
  }

  // `start` makes a streaming call with the context, and finishes it.
  std::string WhoMayStream(const std::function<grpc::Status(grpc::ClientContext*)>& start) {
    return WhoMay([&] {
      grpc::ClientContext context;
      if (!token_.empty()) context.AddMetadata("authorization", "Bearer " + token_);
      return FromGrpc(start(&context));
    });
  }

  template <typename Response>
  static grpc::Status Drain(const std::unique_ptr<grpc::ClientReader<Response>>& reader) {
    for (Response response; reader->Read(&response);) {
    }
    return reader->Finish();
  }

  template <typename Writer>
  static grpc::Status SendNothing(const Writer& writer) {
    writer->WritesDone();
    return writer->Finish();
  }

  template <typename Request>
  static Request AboutHome() {
    Request request;
    request.set_name("home");
    return request;
  }

  std::string id_;
};

TEST_F(Access, ACaptureTokenReadsOnlyItsOwnSessions) {
  using Stub = v1::Sessions::Stub;
  EXPECT_EQ(WhoMayCall(&Stub::GetPose, About<v1::GetPoseRequest>(id_)), "gwb");
  EXPECT_EQ(WhoMayCall(&Stub::GetSession, About<v1::GetSessionRequest>(id_)), "gwb");
  EXPECT_EQ(WhoMayCall(&Stub::ListPoses, About<v1::ListPosesRequest>(id_)), "gwb");
  EXPECT_EQ(WhoMayCall(&Stub::ListLandmarks, About<v1::ListLandmarksRequest>(id_)), "gwb");
  EXPECT_EQ(WhoMayCall(&Stub::GetOccupancyGrid, About<v1::GetOccupancyGridRequest>(id_)), "gwb");
  EXPECT_EQ(WhoMayStream([&](auto* context) {
              return Drain(sessions_->WatchPoses(context, About<v1::WatchPosesRequest>(id_)));
            }),
            "gwb");
  EXPECT_EQ(WhoMay([&] {
              const auto list = Call(&Stub::ListSessions, v1::ListSessionsRequest());
              return list.ok() && list->sessions().empty() ? NoSuchSession(id_) : list.status();
            }),
            "gwb");
  EXPECT_EQ(GetSession(id_).owner(), "glasses");
}

TEST_F(Access, MapsAreReadByViewersAndChangedByAdminsAndADeviceDeletesItsOwnSession) {
  using Stub = v1::Maps::Stub;
  EXPECT_EQ(WhoMayCall(&Stub::ListMaps, v1::ListMapsRequest()), "wb");
  EXPECT_EQ(WhoMayCall(&Stub::GetMap, AboutHome<v1::GetMapRequest>()), "wb");
  EXPECT_EQ(WhoMayCall(&Stub::ListMapLandmarks, AboutHome<v1::ListMapLandmarksRequest>()), "wb");
  EXPECT_EQ(WhoMayCall(&Stub::ListMapKeyframes, AboutHome<v1::ListMapKeyframesRequest>()), "wb");
  EXPECT_EQ(WhoMayStream([&](auto* context) {
              return Drain(maps_->ExportMap(context, AboutHome<v1::ExportMapRequest>()));
            }),
            "wb");
  v1::ImportMapResponse imported;
  EXPECT_EQ(WhoMayStream(
                [&](auto* context) { return SendNothing(maps_->ImportMap(context, &imported)); }),
            "b");
  EXPECT_EQ(WhoMayCall(&Stub::MergeMaps, v1::MergeMapsRequest()), "b");
  EXPECT_EQ(WhoMayCall(&Stub::DeleteMap, AboutHome<v1::DeleteMapRequest>()), "b");
  EXPECT_EQ(WhoMayCall(&v1::Sessions::Stub::DeleteSession, About<v1::DeleteSessionRequest>(id_)),
            "g");
}

TEST_F(Access, StreamingNeedsCaptureAndGaitAnyRole) {
  v1::Tracking::Stub tracking(channel_);
  EXPECT_EQ(WhoMayStream([&](auto* context) { return SendNothing(tracking.Track(context)); }),
            "ghb");
  v1::Gait::Stub gait(channel_);
  v1::CalibrateResponse fitted;
  EXPECT_EQ(WhoMayStream([&](auto* context) { return SendNothing(gait.Rescale(context)); }),
            "ghwb");
  EXPECT_EQ(
      WhoMayStream([&](auto* context) { return SendNothing(gait.Calibrate(context, &fitted)); }),
      "ghwb");
}

TEST_F(Access, MetricsNeedATokenButHealthDoesNot) {
  EXPECT_EQ(Get("/healthz").status, 200);
  for (const auto& [name, status] :
       std::map<std::string, int>{{"stranger", 401}, {"glasses", 403}, {"wall", 200}}) {
    token_ = TokenOf(name);
    EXPECT_EQ(Get("/metrics").status, status);
  }
}

TEST_F(Access, ATokenThatIsTakenOutOfTheFileStopsWorking) {
  Must(WriteFile(options_.tokens, "boss admin " + TokenOf("boss")));
  Must(server_->ReloadTokens());
  token_ = TokenOf("wall");
  EXPECT_EQ(Get("/metrics").status, 401);
}

using Exposure = ServerFixture;

TEST_F(Exposure, OffLoopbackItWillNotStartWithoutTokens) {
  options_.store = folder_.File("second.db");
  for (const char* host : {"0.0.0.0", "::"}) {
    for (Address* address : {&options_.grpc, &options_.http}) {
      address->host = host;
      EXPECT_THAT(Server::Start(options_, make_estimator_, nullptr).status(),
                  FailsWith(absl::StatusCode::kInvalidArgument, "--allow-anonymous"));
      address->host = "127.0.0.1";
    }
  }
  EXPECT_FALSE(std::filesystem::exists(options_.store));
  for (const char* host : {"localhost", "127.0.0.2", "::1"})
    EXPECT_TRUE(Address{host}.IsLoopback());
}

TEST_F(Exposure, WithoutTokensAWebPageCannotReachItUnderItsOwnName) {
  EXPECT_EQ(Get("/metrics", {{"Host", "page.example:8080"}}).status, 403);
  EXPECT_EQ(Get("/metrics", {{"Host", "localhost:8080"}}).status, 200);
}

}  // namespace
}  // namespace waymark
