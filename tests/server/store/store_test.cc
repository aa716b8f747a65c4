// What every kind of store must do.
#include "server/store/store.h"

#include <limits>
#include <random>
#include <vector>

#include "tests/server/store/every_engine.h"
#include "tests/server/store/made_up_maps.h"

namespace waymark {
namespace {

using ::testing::ElementsAre;

Pose PoseAlongX(int64_t time_ns, double x, TrackingState state = TrackingState::kTracking) {
  Pose pose;
  pose.time_ns = time_ns;
  pose.state = state;
  pose.odom_from_camera.translation.x() = x;
  pose.map_from_camera = pose.odom_from_camera;
  return pose;
}

class StoreTest : public EveryEngine {
 protected:
  void Reopen() {
    store_.reset();
    store_ = Must(OpenStore(location_));
  }

  SessionProgress Create(const std::string& id, std::vector<Pose> poses = {}) {
    SessionProgress progress;
    progress.session.set_id(id);
    progress.session.set_state(v1::SESSION_STATE_OPEN);
    Must(store_->CreateSession(progress.session, std::nullopt, ""));
    progress.poses = std::move(poses);
    Must(store_->Save(progress));
    return progress;
  }

  std::vector<double> MapXs(const std::string& id,
                            TrajectoryKind trajectory = TrajectoryKind::kFinal) {
    std::vector<double> xs;
    PageRequest request = {.size = 2, .start = {}};
    do {
      const Page<Pose> page = Must(store_->ListPoses(id, trajectory, request));
      for (const Pose& pose : page.items) xs.push_back(pose.map_from_camera.translation.x());
      request.start = page.next;
    } while (request.start);
    return xs;
  }

  double MapXAt(int64_t time_ns) {
    return Must(store_->PoseAt("a", time_ns)).map_from_camera.translation.x();
  }

  void EndAndDelete(const std::string& id) {
    Must(store_->InterruptOpenSessions(
        [&](const std::string& open, int64_t) { return open == id; }));
    Must(store_->DeleteSession(id));
  }

  // Of the owner "glasses", with the digest "key", one pose and one keyframe.
  SessionProgress CreateResumable() {
    SessionProgress progress;
    progress.session.set_id("a");
    progress.session.set_owner("glasses");
    progress.session.set_state(v1::SESSION_STATE_OPEN);
    Must(store_->CreateSession(progress.session, std::nullopt, "key"));
    progress.poses = {PoseAlongX(0, 1)};
    progress.map_edit.keyframes = {MadeUpKeyframe(0, 0)};
    Must(store_->Save(progress));
    return progress;
  }

  std::unique_ptr<Store> store_ = Must(OpenStore(location_));
};

TEST_P(StoreTest, PosesSurviveReopeningWithEveryField) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  const auto draw = [&] { return normal(random); };
  std::vector<Pose> poses(40);
  for (size_t i = 0; i < poses.size(); ++i) {
    const Matrix6d root = Matrix6d::NullaryExpr(draw);
    poses[i] = {.sequence = ~uint64_t{i},
                .time_ns = -static_cast<int64_t>(random()),
                .state = static_cast<TrackingState>(i % 4),
                .metric = i % 3 == 0,
                .odom_from_camera = Rigid3::Exp(1000 * Vector6d::NullaryExpr(draw)),
                .map_from_camera = Rigid3::Exp(Vector6d::NullaryExpr(draw)),
                .linear_velocity = Eigen::Vector3d::NullaryExpr(draw),
                .angular_velocity = Eigen::Vector3d::NullaryExpr(draw),
                .covariance = root + root.transpose(),
                .segment = static_cast<uint32_t>(i / 7),
                .piece = MakeId(3, i / 9),
                .in_map = i % 2 == 0};
    if (i % 5 == 0) poses[i].map_from_camera = poses[i].odom_from_camera;
  }
  Create("a", poses);
  Reopen();

  const auto read = Must(store_->ListPoses("a", TrajectoryKind::kLive, {100, {}})).items;
  ASSERT_EQ(read.size(), poses.size());
  for (size_t i = 0; i < poses.size(); ++i) {
    const Pose &a = read[i], &b = poses[i];
    EXPECT_EQ(std::tie(a.sequence, a.time_ns, a.state, a.metric, a.segment, a.piece, a.in_map),
              std::tie(b.sequence, b.time_ns, b.state, b.metric, b.segment, b.piece, b.in_map));
    for (const auto member : {&Pose::odom_from_camera, &Pose::map_from_camera}) {
      EXPECT_TRUE((a.*member).translation == (b.*member).translation);
      EXPECT_LT((a.*member).rotation.angularDistance((b.*member).rotation), 2e-7);
    }
    EXPECT_TRUE(a.linear_velocity.isApprox(b.linear_velocity, 1e-7));
    EXPECT_TRUE(a.angular_velocity.isApprox(b.angular_velocity, 1e-7));
    EXPECT_TRUE(a.covariance.isApprox(b.covariance, 1e-7));
  }
}

TEST_P(StoreTest, KeepsTheOrderOfArrivalWhenStampsRepeatOrGoBack) {
  SessionProgress progress = Create("a", {PoseAlongX(5, 0), PoseAlongX(5, 1), PoseAlongX(9, 2)});
  progress.first_arrival = 3;
  progress.poses = {PoseAlongX(1, 3)};
  Must(store_->Save(progress));
  Must(store_->Save(progress));  // As after an error that hid a commit.
  EXPECT_THAT(MapXs("a"), ElementsAre(0, 1, 2, 3));
  EXPECT_EQ(Must(store_->LatestPose("a")).time_ns, 1);
}

TEST_P(StoreTest, FinalPosesLeaveTheLiveTrajectoryAsItWas) {
  SessionProgress progress = Create("a", {PoseAlongX(0, 0), PoseAlongX(10, 1), PoseAlongX(20, 2)});
  progress.final_poses = {{1, PoseAlongX(0, 7).map_from_camera, 0, true}};
  Must(store_->Save(progress));
  EXPECT_THAT(MapXs("a", TrajectoryKind::kLive), ElementsAre(0, 1, 2));
  EXPECT_THAT(MapXs("a", TrajectoryKind::kFinal), ElementsAre(0, 7, 2));
  EXPECT_DOUBLE_EQ(MapXAt(5), 3.5);
  EXPECT_TRUE(Must(store_->PoseAt("a", 10)).in_map);
}

TEST_P(StoreTest, KeepsTheGaitAndKnowsWhatBecameMetricOnlyAtTheEnd) {
  Pose live = PoseAlongX(0, 0);
  live.metric = false;
  live.scale = 2.5;
  live.cadence_hz = 1.75;
  live.activity = Activity::kWalking;
  SessionProgress progress = Create("a", {live});
  progress.final_poses.emplace_back().metric = true;
  Must(store_->Save(progress));
  const Pose pose = Must(store_->PoseAt("a", 0));
  EXPECT_TRUE(pose.metric && pose.odom_arbitrary);
  EXPECT_EQ(pose.scale, 2.5);
  EXPECT_EQ(pose.cadence_hz, 1.75);
  EXPECT_EQ(pose.activity, Activity::kWalking);
}

TEST_P(StoreTest, APoseBetweenTwoPiecesIsInTheEarlierOne) {
  SessionProgress progress = Create("a", {PoseAlongX(0, 0), PoseAlongX(10, 1)});
  progress.final_poses = {{0, PoseAlongX(0, 20).map_from_camera, 5, false},
                          {1, PoseAlongX(0, 90).map_from_camera, 6, true}};
  Must(store_->Save(progress));
  const Pose pose = Must(store_->PoseAt("a", 5));
  EXPECT_DOUBLE_EQ(pose.map_from_camera.translation.x(), 20.5);
  EXPECT_EQ(pose.piece, 5);
  EXPECT_FALSE(pose.in_map);
}

TEST_P(StoreTest, AMapIsLoadedExactlyAsItWasSavedEvenTwice) {
  StoredMap map = MadeUpMap();
  map.joins.push_back({MakeId(1, 1), MakeId(1, 0), {}});
  SessionProgress progress;
  progress.session.set_id("a");
  Must(store_->CreateSession(progress.session, Must(store_->maps().AddLayer("home")).map, ""));
  progress.map_edit.keyframes = {MadeUpKeyframe(1, 1, 9, 9), MadeUpKeyframe(2, 0)};
  Must(store_->Save(progress));
  progress.map_edit = {map.keyframes, {MakeId(2, 0)}, map.joins};
  Must(store_->Save(progress));
  Must(store_->Save(progress));  // As after an error that hid a commit.
  Reopen();

  ExpectSameMap(Must(store_->maps().Load("home", MapDetail::kWhole)).content, map);
  const v1::Map described = Must(store_->maps().Describe("home"));
  EXPECT_THAT((std::vector{described.keyframes(), described.landmarks(), described.looks(),
                           described.sessions()}),
              ElementsAre(6, 18, 12, 1));
  EXPECT_EQ(Must(store_->maps().AddLayer("home")).first, 2);
}

TEST_P(StoreTest, ASessionCannotJoinAMapThatWasReplaced) {
  const int64_t number = Must(store_->maps().AddLayer("home")).map;
  Must(store_->maps().Delete("home"));
  Must(store_->maps().AddLayer("home"));
  EXPECT_THAT(store_->CreateSession({}, number, ""),
              FailsWith(absl::StatusCode::kNotFound, "deleted"));
}

TEST_P(StoreTest, PoseAtATimeIsInterpolatedAndTakesTheWorseState) {
  Create("a", {PoseAlongX(100, 1), PoseAlongX(200, 3, TrackingState::kCoasting)});
  EXPECT_DOUBLE_EQ(MapXAt(125), 1.5);
  EXPECT_EQ(Must(store_->PoseAt("a", 101)).state, TrackingState::kCoasting);
  EXPECT_EQ(Must(store_->PoseAt("a", 100)).state, TrackingState::kTracking);
  EXPECT_DOUBLE_EQ(MapXAt(200), 3);
  for (const int64_t outside : {99, 201}) {
    EXPECT_THAT(store_->PoseAt("a", outside).status(),
                FailsWith(absl::StatusCode::kOutOfRange, "its frames run from"));
  }
}

TEST_P(StoreTest, PoseAtATimeTakesTheWorseAccuracyAndIsInTheMapOnlyIfBothAre) {
  std::vector poses = {PoseAlongX(100, 1), PoseAlongX(200, 2), PoseAlongX(300, 3)};
  poses[0].in_map = poses[1].in_map = true;
  poses[0].accuracy_m = 0.25;
  poses[1].accuracy_m = 0.5;
  Create("a", poses);
  EXPECT_EQ(Must(store_->PoseAt("a", 100)).accuracy_m, 0.25);
  EXPECT_EQ(Must(store_->PoseAt("a", 101)).accuracy_m, 0.5);
  EXPECT_TRUE(Must(store_->PoseAt("a", 101)).in_map);
  EXPECT_FALSE(Must(store_->PoseAt("a", 201)).accuracy_m);
  EXPECT_FALSE(Must(store_->PoseAt("a", 201)).in_map);
}

TEST_P(StoreTest, PoseAtATimeJoinsOnlyFramesThatFollowedEachOther) {
  Create("a", {PoseAlongX(100, 0), PoseAlongX(200, 1), PoseAlongX(10, 5), PoseAlongX(120, 6)});
  EXPECT_DOUBLE_EQ(MapXAt(65), 5.5);
  EXPECT_DOUBLE_EQ(MapXAt(150), 0.5);
}

TEST_P(StoreTest, PoseAtATimeSpansTheWholeRangeOfStamps) {
  using Limits = std::numeric_limits<int64_t>;
  Create("a", {PoseAlongX(Limits::min(), 0), PoseAlongX(Limits::max(), 2)});
  EXPECT_DOUBLE_EQ(MapXAt(0), 1);
}

TEST_P(StoreTest, SessionWithoutFramesHasNoPose) {
  Create("a");
  EXPECT_TRUE(absl::IsOutOfRange(store_->LatestPose("a").status()));
  EXPECT_TRUE(absl::IsOutOfRange(store_->PoseAt("a", 0).status()));
  EXPECT_TRUE(MapXs("a").empty());
}

TEST_P(StoreTest, LandmarksAreAddedMovedRemovedAndPaged) {
  constexpr uint64_t kLargestId = ~uint64_t{0};
  SessionProgress progress = Create("a");
  progress.map_update.added = {{0, {0, 0, 0}}, {1, {1, 1, 1}}, {kLargestId, {2, 3, 4}}};
  Must(store_->Save(progress));
  progress.map_update = {.added = {}, .moved = {{0, {5, 6, 7}}}, .removed = {1}};
  Must(store_->Save(progress));

  const Page<Landmark> first = Must(store_->ListLandmarks("a", {1, {}}));
  const Page<Landmark> second = Must(store_->ListLandmarks("a", {1, first.next}));
  EXPECT_EQ(first.items.at(0).id, kLargestId);
  EXPECT_TRUE(first.items.at(0).position_in_map == Eigen::Vector3f(2, 3, 4));
  EXPECT_EQ(second.items.at(0).id, 0);
  EXPECT_TRUE(second.items.at(0).position_in_map == Eigen::Vector3f(5, 6, 7));
  EXPECT_FALSE(second.next);
}

TEST_P(StoreTest, PagesOfSessionsRunNewestFirstWhileOthersComeAndGo) {
  for (const char* id : {"a", "b", "c", "d"}) Create(id);
  const auto first = Must(store_->ListSessions({}, {2, {}}));
  Create("e");
  EndAndDelete("b");
  const auto second = Must(store_->ListSessions({}, {2, first.next}));
  EXPECT_EQ(first.items.at(0).id() + first.items.at(1).id() + second.items.at(0).id(), "dca");
  EXPECT_FALSE(second.next);
}

TEST_P(StoreTest, DeletingASessionLeavesNothingOfItAndAllOfTheOthers) {
  Create("kept", {PoseAlongX(0, 1)});
  SessionProgress progress = Create("a", {PoseAlongX(0, 2)});
  progress.map_update.added = {{1, {1, 1, 1}}};
  Must(store_->Save(progress));
  EXPECT_TRUE(absl::IsFailedPrecondition(store_->DeleteSession("a")));
  EndAndDelete("a");

  EXPECT_TRUE(absl::IsNotFound(store_->GetSession("a").status()));
  EXPECT_TRUE(absl::IsNotFound(store_->DeleteSession("a")));
  EXPECT_TRUE(absl::IsNotFound(store_->Save(progress)));
  Create("a");
  EXPECT_TRUE(MapXs("a").empty());
  EXPECT_TRUE(Must(store_->ListLandmarks("a", {})).items.empty());
  EXPECT_THAT(MapXs("kept"), ElementsAre(1));
}

TEST_P(StoreTest, IdsStayText) {
  const std::string id = "x'; DROP TABLE sessions; -- $1";
  Create(id);
  EXPECT_EQ(Must(store_->GetSession(id)).id(), id);
  EXPECT_TRUE(absl::IsNotFound(store_->GetSession("' OR ''='").status()));
  EXPECT_TRUE(absl::IsNotFound(store_->GetSession("").status()));
  EXPECT_TRUE(absl::IsNotFound(store_->GetSession({"a\0\xff", 3}).status()));
}

TEST_P(StoreTest, SessionsLeftOpenEndAtTheirLastSave) {
  SessionProgress open = Create("open", {PoseAlongX(0, 1)});
  open.session.set_ended_unix_ns(77);
  Must(store_->Save(open));
  SessionProgress done = Create("done");
  done.session.set_state(v1::SESSION_STATE_FINISHED);
  Must(store_->Save(done));
  EXPECT_EQ(Must(store_->GetSession("open")).ended_unix_ns(), 0);

  Reopen();
  EXPECT_EQ(Must(store_->InterruptOpenSessions([](const std::string&, int64_t) { return true; })),
            1);
  EXPECT_EQ(Must(store_->GetSession("open")).state(), v1::SESSION_STATE_INTERRUPTED);
  EXPECT_EQ(Must(store_->GetSession("open")).ended_unix_ns(), 77);
  EXPECT_EQ(Must(store_->GetSession("done")).state(), v1::SESSION_STATE_FINISHED);
  EXPECT_THAT(MapXs("open"), ElementsAre(1));
}

TEST_P(StoreTest, OnlyTheServerThatTookASessionOverLastCanSaveIt) {
  const SessionProgress old = CreateResumable();
  EXPECT_TRUE(absl::IsNotFound(store_->TakeOver("a", "glasses", "guess").status()));
  EXPECT_TRUE(absl::IsNotFound(store_->TakeOver("a", "other", "key").status()));
  const StoredSession stored = Must(store_->TakeOver("a", "glasses", "key"));
  EXPECT_EQ(stored.poses, 1);
  EXPECT_EQ(stored.session.totals().restarts(), 1);
  EXPECT_TRUE(absl::IsAborted(store_->Save(old)));
  SessionProgress next;
  next.session = stored.session;
  Must(store_->Save(next));
}

TEST_P(StoreTest, APrivateMapIsUnlistedAndLastsWhileItsSessionMayGoOn) {
  SessionProgress progress = CreateResumable();
  const StoredSession stored = Must(store_->TakeOver("a", "glasses", "key"));
  EXPECT_EQ(Must(store_->maps().LoadByNumber(stored.map)).content.keyframes.size(), 1);
  EXPECT_TRUE(Must(store_->maps().List({10, {}})).items.empty());
  EXPECT_FALSE(store_->maps().Find("\ta").ok());

  progress.session = stored.session;
  progress.session.set_state(v1::SESSION_STATE_INTERRUPTED);
  progress.ends_for_good = true;
  Must(store_->Save(progress));
  Must(store_->Save(progress));  // As after an error that hid a commit.
  EXPECT_TRUE(absl::IsNotFound(store_->maps().LoadByNumber(stored.map).status()));
  EXPECT_TRUE(absl::IsNotFound(store_->TakeOver("a", "glasses", "key").status()));
  EXPECT_TRUE(absl::IsNotFound(store_->TakeOver("a", "glasses", "").status()));
}

TEST_P(StoreTest, APrivateMapIsDeletedWithItsSession) {
  CreateResumable();
  const int64_t map = Must(store_->TakeOver("a", "glasses", "key")).map;
  EndAndDelete("a");
  EXPECT_TRUE(absl::IsNotFound(store_->maps().LoadByNumber(map).status()));
}

TEST_P(StoreTest, ASessionLongInterruptedLosesItsPrivateMapAndKeepsItsPoses) {
  SessionProgress progress = CreateResumable();
  const StoredSession stored = Must(store_->TakeOver("a", "glasses", "key"));
  Must(store_->ExpireInterruptedBefore(INT64_MAX));  // It is open.
  progress.session = stored.session;
  progress.session.set_state(v1::SESSION_STATE_INTERRUPTED);
  progress.session.set_ended_unix_ns(100);
  Must(store_->Save(progress));
  Must(store_->ExpireInterruptedBefore(100));
  EXPECT_TRUE(store_->maps().LoadByNumber(stored.map).ok());

  Must(store_->ExpireInterruptedBefore(101));
  EXPECT_TRUE(absl::IsNotFound(store_->maps().LoadByNumber(stored.map).status()));
  EXPECT_TRUE(absl::IsNotFound(store_->TakeOver("a", "glasses", "key").status()));
  EXPECT_EQ(Must(store_->CountPoses("a")), 1);
}

TEST_P(StoreTest, SessionsAreListedByOwner) {
  CreateResumable();
  Create("b");
  const auto page = Must(store_->ListSessions({.owner = "glasses"}, {10, {}}));
  ASSERT_EQ(page.items.size(), 1);
  EXPECT_EQ(page.items[0].id(), "a");
}

TEST_P(StoreTest, ALargeSaveIsWhole) {
  std::vector<Pose> poses;
  poses.reserve(5000);
  for (int i = 0; i < 5000; ++i) poses.push_back(PoseAlongX(i, i));
  Create("a", poses);
  EXPECT_EQ(Must(store_->CountPoses("a")), 5000);
  EXPECT_DOUBLE_EQ(MapXAt(2500), 2500);
}

WAYMARK_TEST_ON_EVERY_ENGINE(StoreTest);

}  // namespace
}  // namespace waymark
