#include "client/sdk/client.h"

#include <future>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include <grpcpp/server_builder.h>
#include <gtest/gtest.h>

#include "client/simulator/rigs.h"
#include "tests/support/test_support.h"
#include "waymark/v1/sessions.grpc.pb.h"
#include "waymark/v1/tracking.grpc.pb.h"

namespace waymark::client {
namespace {

constexpr uint64_t kRefusedSequence = 666;

// Answers frames once `release` is set, and refuses the frame kRefusedSequence. For a session named
// "crowded", the first two routes are full.
class ScriptedTracking : public v1::Tracking::Service {
 public:
  grpc::Status Track(
      grpc::ServerContext* context,
      grpc::ServerReaderWriter<v1::TrackResponse, v1::TrackRequest>* stream) override {
    v1::TrackRequest request;
    stream->Read(&request);
    if (request.open().options_size() > 0) return {grpc::INVALID_ARGUMENT, "no such option"};
    if (request.open().name() == "crowded") {
      const grpc::string_ref route = context->client_metadata().find("waymark-route")->second;
      routes_.emplace(route.begin(), route.end());
      if (routes_.size() < 3) return {grpc::RESOURCE_EXHAUSTED, "full"};
    }
    v1::TrackResponse response;
    stream->Write(response);  // Of a kind that the client does not know.
    response.mutable_opened()->set_session_id("walk");
    stream->Write(response);
    while (stream->Read(&request) && !request.has_finish()) {
      if (!request.has_frame()) continue;
      released_.wait();
      if (request.frame().sequence() == kRefusedSequence)
        return {grpc::INVALID_ARGUMENT, "swapped"};
      response.mutable_result()->set_sequence(request.frame().sequence());
      response.mutable_result()->set_skipped(v1::SKIP_REASON_STALE);
      stream->Write(response);
    }
    response.mutable_closed()->mutable_session()->mutable_totals()->set_landmarks(42);
    stream->Write(response);
    return grpc::Status::OK;
  }

  void Release() { release_.set_value(); }

 private:
  std::set<std::string> routes_;
  std::promise<void> release_;
  std::shared_future<void> released_ = release_.get_future();
};

// Has five poses, one a page, of which the even ones were tracked.
class ScriptedSessions : public v1::Sessions::Service {
 public:
  grpc::Status GetSession(grpc::ServerContext* /*context*/,
                          const v1::GetSessionRequest* /*request*/,
                          v1::GetSessionResponse* /*response*/) override {
    return grpc::Status::OK;
  }

  grpc::Status ListPoses(grpc::ServerContext* /*context*/, const v1::ListPosesRequest* request,
                         v1::ListPosesResponse* response) override {
    const size_t page = request->page_token().size();
    v1::Pose& pose = *response->add_poses();
    pose.set_time_ns(page);
    pose.set_state(page % 2 == 0 ? v1::TRACKING_STATE_TRACKING : v1::TRACKING_STATE_COASTING);
    if (page < 4) response->set_next_page_token(request->page_token() + "x");
    return grpc::Status::OK;
  }

  grpc::Status WatchPoses(grpc::ServerContext* /*context*/,
                          const v1::WatchPosesRequest* /*request*/,
                          grpc::ServerWriter<v1::WatchPosesResponse>* writer) override {
    while (writer->Write({})) {
    }
    return grpc::Status::CANCELLED;
  }
};

class Sdk : public testing::Test {
 protected:
  Sdk() {
    int port = 0;
    server_ = grpc::ServerBuilder()
                  .AddListeningPort("127.0.0.1:0", grpc::InsecureServerCredentials(), &port)
                  .RegisterService(&tracking_)
                  .RegisterService(&sessions_)
                  .BuildAndStart();
    address_ = "127.0.0.1:" + std::to_string(port);
    options_.rig = sim::SmallRig();
    options_.pacing = Pacing::kRecording;
  }

  Client Connect() const {
    return Must(Client::Connect(address_, {.connect_timeout = std::chrono::minutes(1)}));
  }

  std::unique_ptr<TrackingSession> Open() {
    return Must(Connect().OpenSession(
        options_, [this](const FrameResult& result) { answered_.push_back(result.sequence); }));
  }

  ScriptedTracking tracking_;
  ScriptedSessions sessions_;
  std::unique_ptr<grpc::Server> server_;
  std::string address_;
  SessionOptions options_;
  std::vector<uint64_t> answered_;
};

TEST_F(Sdk, KeepsOnlySoManyFramesInFlightAndHandsOverEveryResult) {
  options_.max_frames_in_flight = 2;
  const std::unique_ptr<TrackingSession> session = Open();
  EXPECT_EQ(session->id(), "walk");
  Must(session->Send({1, 0, {}}));
  Must(session->Send({2, 0, {}}));

  auto third = std::async(std::launch::async, [&] { return session->Send({3, 0, {}}); });
  EXPECT_EQ(third.wait_for(std::chrono::milliseconds(50)), std::future_status::timeout);
  tracking_.Release();
  Must(third.get());
  EXPECT_EQ(Must(session->Finish()).session.landmarks, 42U);
  EXPECT_THAT(answered_, testing::ElementsAre(1, 2, 3));
  EXPECT_TRUE(absl::IsFailedPrecondition(session->Send({4, 0, {}})));
}

TEST_F(Sdk, TriesOtherRoutesWhenAReplicaIsFull) {
  options_.name = "crowded";
  EXPECT_EQ(Open()->id(), "walk");
}

TEST_F(Sdk, ALiveSessionNeverWaitsAndAnswersEveryFrameInOrder) {
  options_.pacing = Pacing::kLive;
  const std::unique_ptr<TrackingSession> session = Open();
  std::vector<uint64_t> sent;
  for (uint64_t i = 0; i < 50; ++i) Must(session->Send({sent.emplace_back(i), 0, {}}));
  tracking_.Release();
  Must(session->Finish());
  EXPECT_EQ(answered_, sent);
}

TEST_F(Sdk, TheServersErrorEndsTheSession) {
  options_.max_frames_in_flight = 1;
  tracking_.Release();
  const std::unique_ptr<TrackingSession> session = Open();
  Must(session->Send({kRefusedSequence, 0, {}}));
  const auto refusal = FailsWith(absl::StatusCode::kInvalidArgument, "swapped");
  EXPECT_THAT(session->Send({1, 0, {}}), refusal);
  EXPECT_THAT(session->Finish().status(), refusal);
}

TEST_F(Sdk, ARefusedOpeningSaysWhy) {
  options_.estimator["speed"] = "high";
  EXPECT_THAT(Connect().OpenSession(options_, nullptr).status(),
              FailsWith(absl::StatusCode::kInvalidArgument, "no such option"));
}

TEST_F(Sdk, ASessionMayBeDroppedWithFramesInFlight) {
  Must(Open()->Send({1, 0, {}}));
  tracking_.Release();
  EXPECT_TRUE(answered_.empty());
}

TEST_F(Sdk, ATrajectoryHasTheTrackedPosesOfEveryPage) {
  std::vector<int64_t> times;
  for (const TimedPose& timed : Must(Connect().GetTrajectory("walk")).main)
    times.push_back(timed.time_ns);
  EXPECT_THAT(times, testing::ElementsAre(0, 2, 4));
}

TEST_F(Sdk, AWatcherCanStop) {
  int seen = 0;
  Must(Connect().WatchPoses("walk", [&](const Pose& /*pose*/) { return ++seen < 3; }));
  EXPECT_EQ(seen, 3);
}

TEST_F(Sdk, AServerThatIsGoneIsNamed) {
  const Client client = Connect();
  server_->Shutdown();
  const auto gone = FailsWith(absl::StatusCode::kUnavailable, address_);
  EXPECT_THAT(client.GetTrajectory("walk").status(), gone);
  EXPECT_THAT(
      Client::Connect(address_, {.connect_timeout = std::chrono::milliseconds(100)}).status(),
      gone);
}

TEST_F(Sdk, AnAddressMustBeHostAndPort) {
  for (const char* address : {"", "localhost", ":1", "localhost:70000", "http://localhost:1"}) {
    EXPECT_THAT(Client::Connect(address).status(),
                FailsWith(absl::StatusCode::kInvalidArgument, "HOST:PORT"));
  }
}

}  // namespace
}  // namespace waymark::client
