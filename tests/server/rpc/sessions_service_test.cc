#include <vector>

#include "tests/server/rpc/test_server.h"

namespace waymark {
namespace {

class SessionsServiceTest : public ServerFixture {
 protected:
  using Stub = v1::Sessions::Stub;

  static double MapX(const v1::Pose& pose) { return pose.map_from_camera().translation().x(); }

  std::vector<double> ListXs(const std::string& id, v1::Trajectory trajectory) {
    auto request = About<v1::ListPosesRequest>(id);
    request.set_trajectory(trajectory);
    request.set_page_size(2);
    std::vector<double> xs;
    do {
      const auto page = Must(Call(&Stub::ListPoses, request));
      EXPECT_LE(page.poses_size(), 2);
      for (const v1::Pose& pose : page.poses()) xs.push_back(MapX(pose));
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return xs;
  }

  absl::StatusOr<v1::GetPoseResponse> GetPose(const std::string& id,
                                              std::optional<int64_t> time_ns = {}) {
    auto request = About<v1::GetPoseRequest>(id);
    if (time_ns) request.set_time_ns(*time_ns);
    return Call(&Stub::GetPose, request);
  }

  absl::Status Delete(const std::string& id) {
    return Call(&Stub::DeleteSession, About<v1::DeleteSessionRequest>(id)).status();
  }
};

TEST_F(SessionsServiceTest, OpenSessionShowsEveryAnsweredFrame) {
  TestStream stream(channel_);
  const std::string id = stream.Open();
  EXPECT_TRUE(absl::IsOutOfRange(GetPose(id).status()));
  for (int i = 0; i < 3; ++i) stream.Track(FrameRequest(i));

  EXPECT_EQ(MapX(Must(GetPose(id)).pose()), 2);
  const v1::Session listed = Must(Call(&Stub::ListSessions, {})).sessions().at(0);
  EXPECT_EQ(listed.state(), v1::SESSION_STATE_OPEN);
  EXPECT_EQ(listed.ended_unix_ns(), 0);
  EXPECT_EQ(listed.totals().frames(), 3);
  EXPECT_EQ(MapX(Must(GetPose(id, kFakeFrameIntervalNs / 2)).pose()), 0.5);
  stream.Track(FrameRequest(3));
  EXPECT_THAT(ListXs(id, v1::TRAJECTORY_FINAL), testing::ElementsAre(0, 1, 2, 3));
  stream.Close();
}

TEST_F(SessionsServiceTest, FinishedSessionIsWholeAfterARestart) {
  const std::string id = RunSession(3);
  Restart();
  EXPECT_EQ(GetSession(id).state(), v1::SESSION_STATE_FINISHED);
  EXPECT_THAT(ListXs(id, v1::TRAJECTORY_LIVE), testing::ElementsAre(0, 1, 2));
  EXPECT_THAT(ListXs(id, v1::TRAJECTORY_UNSPECIFIED), testing::ElementsAre(-1, 1, 2));
  EXPECT_EQ(MapX(Must(GetPose(id)).pose()), 2);
  EXPECT_EQ(MapX(Must(GetPose(id, 0)).pose()), -1);
  EXPECT_TRUE(absl::IsOutOfRange(GetPose(id, -1).status()));
  const auto map = Must(Call(&Stub::ListLandmarks, About<v1::ListLandmarksRequest>(id)));
  ASSERT_EQ(map.landmarks_size(), 3);
  EXPECT_EQ(map.landmarks(0).x(), 2);
}

TEST_F(SessionsServiceTest, ListsSessionsNewestFirstInPages) {
  const std::vector<std::string> ids = {RunSession(0), RunSession(1), RunSession(0)};
  v1::ListSessionsRequest request;
  request.set_page_size(1);
  for (const int i : {2, 1, 0}) {
    const auto page = Must(Call(&Stub::ListSessions, request));
    ASSERT_EQ(page.sessions_size(), 1);
    EXPECT_EQ(page.sessions(0).id(), ids[i]);
    EXPECT_EQ(page.next_page_token().empty(), i == 0);
    request.set_page_token(page.next_page_token());
  }
}

TEST_F(SessionsServiceTest, RefusesAPageTokenOfAnotherList) {
  auto poses = About<v1::ListPosesRequest>(RunSession(2));
  poses.set_page_size(1);
  v1::ListSessionsRequest request;
  request.set_page_token(Must(Call(&Stub::ListPoses, poses)).next_page_token());
  EXPECT_THAT(Call(&Stub::ListSessions, request).status(),
              FailsWith(absl::StatusCode::kInvalidArgument, "page_token"));
}

TEST_F(SessionsServiceTest, DeletesASessionOnlyOnceItHasEnded) {
  TestStream stream(channel_);
  const std::string id = stream.Open();
  stream.Track(FrameRequest(0));
  EXPECT_THAT(Delete(id), FailsWith(absl::StatusCode::kFailedPrecondition, "is open"));
  stream.Close();
  Must(Delete(id));

  grpc::ClientContext context;
  for (const absl::Status& status :
       {Delete(id), GetPose(id).status(), GetPose(id, 0).status(),
        Call(&Stub::GetSession, About<v1::GetSessionRequest>(id)).status(),
        Call(&Stub::ListPoses, About<v1::ListPosesRequest>(id)).status(),
        Call(&Stub::ListLandmarks, About<v1::ListLandmarksRequest>(id)).status(),
        FromGrpc(sessions_->WatchPoses(&context, About<v1::WatchPosesRequest>(id))->Finish())}) {
    EXPECT_THAT(status, FailsWith(absl::StatusCode::kNotFound, id));
  }
}

TEST_F(SessionsServiceTest, WatcherGetsTheLatestPoseThenEachNewOneUntilTheEnd) {
  TestStream stream(channel_);
  const std::string id = stream.Open();
  stream.Track(FrameRequest(0));
  stream.Track(FrameRequest(1));
  grpc::ClientContext context;
  const auto feed = sessions_->WatchPoses(&context, About<v1::WatchPosesRequest>(id));
  v1::WatchPosesResponse response;
  for (int i = 1; i < 5; ++i) {
    if (i > 1) stream.Track(FrameRequest(i));
    ASSERT_TRUE(feed->Read(&response));
    EXPECT_EQ(response.pose().sequence(), i);
  }
  stream.Close();
  EXPECT_FALSE(feed->Read(&response));
  EXPECT_TRUE(feed->Finish().ok());
}

TEST_F(SessionsServiceTest, WatcherThatReadsNothingHoldsUpNeitherTrackingNorClosing) {
  TestStream stream(channel_);
  const std::string id = stream.Open();
  grpc::ClientContext context;
  const auto feed = sessions_->WatchPoses(&context, About<v1::WatchPosesRequest>(id));
  for (int i = 0; i < 300; ++i) stream.Track(FrameRequest(i));
  EXPECT_EQ(stream.Close().totals().tracked(), 300);

  uint64_t last = 0;
  for (v1::WatchPosesResponse response; feed->Read(&response);) last = response.pose().sequence();
  EXPECT_EQ(last, 299);
}

}  // namespace
}  // namespace waymark
