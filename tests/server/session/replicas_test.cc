// Two servers that share one PostgreSQL.
#include "tests/server/session/test_call.h"
#include "tests/support/postgres_server.h"

namespace waymark {
namespace {

class Replicas : public testing::Test {
 protected:
  Service MakeReplica(std::chrono::milliseconds lease = std::chrono::hours(1)) {
    return {{.resume_window = std::chrono::hours(1),
             .save_interval = std::chrono::milliseconds(40),
             .lease = lease},
            Must(OpenStore(postgres_.url())),
            gatekeeper_,
            FakeEstimators(hooks_),
            nullptr};
  }

  static void AwaitPose(PoseWatch& watch, uint64_t sequence) {
    Await("a pose", [&] {
      const PoseFeed::News news = watch.Next();
      return !news.poses.empty() && news.poses.back().sequence == sequence;
    });
  }

  PostgresServer postgres_;
  FakeHooks hooks_;
  Gatekeeper gatekeeper_;
  Service first_ = MakeReplica();
  Service second_ = MakeReplica();
};

TEST_F(Replicas, EitherAnswersForASessionOfTheOther) {
  TestCall call(first_, ResumableRequest("home"));
  const std::string id = call.Opened().session_id();
  const auto watch = Must(second_.watchers.Watch(id));
  for (int i = 0; i < 3; ++i) {
    call.Track(i);
    AwaitPose(*watch, i);
  }
  EXPECT_EQ(Must(second_.catalog.LatestPose(id)).sequence, 2);
  EXPECT_TRUE(absl::IsFailedPrecondition(second_.catalog.DeleteSession(id)));
  EXPECT_TRUE(absl::IsFailedPrecondition(second_.store->maps().Delete("home")));
  call.Finish();
  Await("the feed's end", [&] { return watch->Next().ended; });
}

TEST_F(Replicas, ASessionMovesAndItsWatchersFollow) {
  TestCall old(first_, ResumableRequest());
  const v1::SessionOpened opened = old.Opened();
  const std::string& id = opened.session_id();
  const auto here = Must(first_.watchers.Watch(id));
  const auto there = Must(second_.watchers.Watch(id));
  old.Track(0);
  AwaitPose(*here, 0);
  AwaitPose(*there, 0);

  TestCall fresh(second_, ResumeRequest(opened, 1));
  EXPECT_EQ(fresh.Opened().next_frame(), 1);
  Await("the first replica to notice", [&] { return !first_.registry.Find(id); });
  old.Send(FrameRequest(99));
  EXPECT_TRUE(absl::IsAborted(old.AwaitEnd()));
  fresh.Track(1);
  AwaitPose(*here, 1);
  AwaitPose(*there, 1);
  EXPECT_EQ(fresh.Finish().totals().frames(), 2);
  EXPECT_TRUE(first_.Readiness().ok());
}

TEST_F(Replicas, ASessionThatNobodySavesIsInterrupted) {
  v1::Session orphan;
  orphan.set_id("orphan");
  orphan.set_state(v1::SESSION_STATE_OPEN);
  Must(first_.store->CreateSession(orphan, std::nullopt, ""));
  const Service impatient = MakeReplica(std::chrono::milliseconds(100));
  Await("the lease to run out", [&] {
    return Must(first_.store->GetSession("orphan")).state() == v1::SESSION_STATE_INTERRUPTED;
  });
}

TEST_F(Replicas, TrackingGoesOnWhileTheDatabaseIsDownAndNothingIsLost) {
  TestCall call(first_, ResumableRequest("home"));
  const std::string id = call.Opened().session_id();
  uint64_t frames = 0;
  call.Track(frames++);
  postgres_.Stop();
  Await("the warning", [&] { return call.Track(frames++).warnings_size() > 0; });
  Await("both to say so", [&] { return !first_.Readiness().ok() && !second_.Readiness().ok(); });
  EXPECT_EQ(Must(first_.catalog.LatestPose(id)).sequence, frames - 1);
  EXPECT_TRUE(absl::IsUnavailable(TestCall(second_, OpenRequest()).AwaitEnd()));

  postgres_.Start();
  Await("both to recover", [&] { return first_.Readiness().ok() && second_.Readiness().ok(); });
  call.Finish();
  EXPECT_EQ(Must(second_.store->CountPoses(id)), frames);
  EXPECT_EQ(Must(second_.store->maps().Describe("home")).keyframes(), frames);
}

}  // namespace
}  // namespace waymark
