#include <thread>

#include <gmock/gmock.h>
#include <httplib.h>
#undef _res  // httplib.h brings this macro in from resolv.h, and Eigen uses the name.

#include "tests/server/rpc/test_server.h"
#include "waymark/v1/guidance.grpc.pb.h"

namespace waymark {
namespace {

// In map "home", a wearer walks along x at 1 m/s, for 20 m at most. "end" is at 19.9 m.
class GuidanceService : public ServerFixture {
 protected:
  using Stub = v1::Guidance::Stub;
  static constexpr int kFramesPerMetre = 10;

  GuidanceService() {
    options_.service.save_interval = std::chrono::milliseconds(20);
    Restart();
    hooks_.on_frame = [](const Frame& frame, FrameEstimate& estimate) {
      Pose& pose = estimate.pose;
      pose.odom_from_camera = {ExpRotation({0, M_PI / 2, 0}),
                               {static_cast<double>(frame.sequence) / kFramesPerMetre, 0, 0}};
      pose.map_from_camera = pose.odom_from_camera;
      pose.piece = MakeId(1, 0);
      pose.in_map = true;
      pose.accuracy_m = 0.1;
      estimate.map_edit.keyframes[0].piece_from_camera = pose.map_from_camera;
      estimate.map_edit.keyframes[0].metric = true;
      estimate.map_edit.keyframes[0].gravity_in_camera = Eigen::Vector3f::UnitY();
      return absl::OkStatus();
    };
    hooks_.on_final = [](FinalEstimate& estimate) { estimate = {}; };
    TestStream stream(channel_);
    v1::TrackRequest open = OpenRequest();
    open.mutable_open()->set_map("home");
    mapper_ = stream.Open(open);
    Walk(stream, 0, 20 * kFramesPerMetre);
    stream.Close();
    Must(Add("end", mapper_));
    Must(Add("middle", mapper_, 10));
  }

  absl::StatusOr<v1::AddPlaceResponse> Add(const std::string& name, const std::string& session,
                                           int seconds = -1) {
    v1::AddPlaceRequest request;
    request.set_map("home");
    request.set_name(name);
    request.set_session(session);
    if (seconds >= 0) request.set_time_ns(seconds * 1'000'000'000LL);
    return Call(&Stub::AddPlace, request);
  }

  static v1::TrackRequest OpenTo(const std::string& place) {
    v1::TrackRequest open = OpenRequest();
    open.mutable_open()->set_map("home");
    open.mutable_open()->set_localize(true);
    open.mutable_open()->mutable_guidance()->set_destination(place);
    return open;
  }

  // Returns what is said. Each frame carries the orders.
  std::string Walk(TestStream& stream, int first, int end,
                   const std::vector<std::string>& destinations = {}) {
    std::string said;
    for (int index = first; index < end; ++index) {
      v1::TrackRequest request = FrameRequest(index);
      request.mutable_frame()->set_time_ns(index * (1'000'000'000LL / kFramesPerMetre));
      for (const std::string& place : destinations) {
        v1::GuidanceOrder& order = *request.mutable_frame()->add_orders();
        order.set_number(request.frame().orders_size());
        order.set_kind(v1::ORDER_KIND_GO_TO);
        order.set_place(place);
      }
      last_ = stream.Track(request).guidance();
      for (const v1::Instruction& instruction : last_.instructions())
        said += instruction.text() + "|";
    }
    return said;
  }

  HttpAnswer Post(const std::string& route, const std::string& body,
                  const char* type = "application/json") {
    const auto answer = httplib::Client("127.0.0.1", server_->http_address().port)
                            .Post("/api/v1/" + route, body, type);
    return answer ? HttpAnswer{answer->status, answer->body} : HttpAnswer();
  }

  std::string mapper_;
  v1::FrameGuidance last_;
};

TEST_F(GuidanceService, APlaceIsPutWhereASessionWasOrIsNow) {
  EXPECT_NEAR(Must(Add("door", mapper_, 4)).place().position().in_piece().x(), 4, 0.01);
  TestStream stream(channel_);
  const std::string id = stream.Open(OpenTo(""));
  Walk(stream, 0, 71);
  EXPECT_NEAR(Must(Add("here", id)).place().position().in_piece().x(), 7, 0.01);
  Walk(stream, 300, 301);
  EXPECT_THAT(Add("beyond", id).status(),
              FailsWith(absl::StatusCode::kFailedPrecondition, "not in map"));
  EXPECT_THAT(Add("elsewhere", RunSession(2)).status(),
              FailsWith(absl::StatusCode::kFailedPrecondition, "did not use"));
  EXPECT_TRUE(absl::IsOutOfRange(Add("later", mapper_, 999).status()));
}

TEST_F(GuidanceService, ABadDestinationFailsTheOpeningAndLeavesNoSession) {
  TestStream stream(channel_);
  stream.Send(OpenTo("midle"));
  EXPECT_THAT(stream.AwaitEnd(), FailsWith(absl::StatusCode::kNotFound, "names are: middle, end"));
  v1::TrackRequest open = OpenRequest();
  open.mutable_open()->mutable_guidance();
  ExpectRefusal(open, FrameRequest(0), "needs a map");
  EXPECT_EQ(
      Must(Call(&v1::Sessions::Stub::ListSessions, v1::ListSessionsRequest())).sessions_size(), 1);
}

TEST_F(GuidanceService, AnOrderIsCarriedOutOnceAndOutlivesTheServer) {
  v1::TrackRequest open = OpenTo("end");
  open.mutable_open()->set_resumable(true);
  {
    TestStream stream(channel_);
    stream.Send(open);
    const v1::SessionOpened opened = stream.Receive().opened();
    open.mutable_open()->mutable_resume()->set_session_id(opened.session_id());
    open.mutable_open()->mutable_resume()->set_key(opened.resume_key());
    open.mutable_open()->mutable_resume()->set_next_result(40);
    EXPECT_THAT(Walk(stream, 0, 20), testing::StartsWith("To end, 19 metres. Go straight"));
    EXPECT_EQ(Walk(stream, 20, 40, {"middle"}), "To middle, 8 metres. Go straight for 7 metres.|");
    EXPECT_EQ(last_.orders_done(), 1);
    Restart();
  }
  TestStream stream(channel_);
  const std::string id = stream.Open(open);
  EXPECT_THAT(Walk(stream, 40, 100), testing::EndsWith("You have arrived at middle.|"));
  EXPECT_EQ(GetSession(id).guidance().state(), v1::GUIDANCE_STATE_ARRIVED);
}

TEST_F(GuidanceService, AHelperChoosesTheDestinationOnlyIfTheWearerAllowsIt) {
  const auto choose = [&](const std::string& id, const std::string& place) {
    auto request = About<v1::SetDestinationRequest>(id);
    request.set_place(place);
    return Call(&Stub::SetDestination, request).status();
  };
  TestStream alone(channel_);
  EXPECT_THAT(choose(alone.Open(OpenTo("")), "end"),
              FailsWith(absl::StatusCode::kPermissionDenied, "--allow-helper"));
  v1::TrackRequest open = OpenTo("");
  open.mutable_open()->mutable_guidance()->set_allow_helper(true);
  TestStream stream(channel_);
  const std::string id = stream.Open(open);
  EXPECT_TRUE(absl::IsNotFound(choose(id, "attic")));
  Must(choose(id, "END"));
  std::string said;
  for (int tries = 0; tries < 2000 && said.empty(); ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    said = Walk(stream, 0, 1);
  }
  EXPECT_EQ(said, "Your helper chose end.|");
  Walk(stream, 1, 30);
  EXPECT_GE(GetSession(id).guidance().route_size(), 2);
}

TEST_F(GuidanceService, PlacesComeAlongInAMerge) {
  hooks_.merge = [](const IndexedMap&, const IndexedMap& source, uint32_t layer_offset) {
    MapEdit edit = {source.keyframes(), {}, {}};
    for (MapKeyframe& keyframe : edit.keyframes) {
      keyframe.id += MakeId(layer_offset, 0);
      keyframe.piece_from_camera.translation.x() += 20;
    }
    return edit;
  };
  Restart();
  grpc::ClientContext context;
  v1::ImportMapResponse imported;
  const auto upload = maps_->ImportMap(&context, &imported);
  v1::ImportMapRequest chunk;
  chunk.set_name("copy");
  upload->Write(chunk);
  chunk.Clear();
  chunk.set_data(Get("/api/v1/map/map.waymark?name=home").body);
  upload->Write(chunk);
  upload->WritesDone();
  Must(FromGrpc(upload->Finish()));
  v1::MergeMapsRequest merge;
  merge.set_target("home");
  merge.set_source("copy");
  Must(Call(&v1::Maps::Stub::MergeMaps, merge));
  EXPECT_THAT(
      Get("/api/v1/map/route?map=home&origin=middle&destination=end%202&style.unit=feet").body,
      testing::HasSubstr("Go 100 feet. Arrive at end 2."));
}

TEST_F(GuidanceService, HttpWritesTakeOnlyShortJson) {
  const std::string place =
      R"({"map": "home", "name": "door", "position": {"piece": "4294967296", "in_piece": {"x": 3}}})";
  // Another site's page could send this without asking.
  EXPECT_EQ(Post("map/places", place, "text/plain").status, 400);
  EXPECT_EQ(Post("map/places", "{").status, 400);
  EXPECT_NE(Post("map/places", place + std::string(9000, ' ')).status, 200);
  EXPECT_EQ(Post("maps", "{}").status, 400);
  EXPECT_EQ(Post("map/places", place).status, 200);
  EXPECT_EQ(Post("map/places", place).status, 409);
  EXPECT_EQ(Post("map/places/update", R"({"map": "home", "name": "door", "note": "Push."})").status,
            200);
  EXPECT_THAT(Get("/api/v1/map/places?map=home").body,
              testing::HasSubstr(R"("name":"door","note":"Push.")"));
  EXPECT_EQ(Post("map/places/delete", R"({"map": "home", "name": "door"})").status, 200);
  EXPECT_EQ(Get("/api/v1/map/route?map=home&origin=door&destination=end").status, 404);
}

}  // namespace
}  // namespace waymark
