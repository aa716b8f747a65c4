// Sessions against a store that stalls or fails.
#include "server/session/session_host.h"

#include <atomic>
#include <thread>
#include <vector>

#include "server/catalog/service.h"
#include "server/store/sql_store.h"
#include "server/store/sqlite_database.h"
#include "server/store/unix_time.h"
#include "tests/server/session/fake_estimator.h"
#include "tests/server/store/made_up_maps.h"
#include "tests/support/process.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

// A database that can be told to refuse writing.
class FaultyDatabase final : public Database {
 public:
  FaultyDatabase(const std::string& path, const std::atomic<bool>& full)
      : real_(Must(OpenSqliteDatabase(path))), full_(full) {}

  std::string name() const override { return real_->name(); }
  SqlDialect dialect() const override { return real_->dialect(); }
  bool is_shared() const override { return false; }
  absl::Status PrepareForWriting() override { return real_->PrepareForWriting(); }
  absl::StatusOr<std::unique_ptr<Transaction>> Begin(Access access) override {
    if (full_ && access == Access::kWrite) return absl::ResourceExhaustedError("disk is full");
    return real_->Begin(access);
  }

 private:
  const std::unique_ptr<Database> real_;
  const std::atomic<bool>& full_;
};

class SessionHostTest : public testing::Test {
 protected:
  // Sends each frame once the one before is answered, and after calling `before_frame`.
  absl::Status RunFrames(int count, const std::function<void(int)>& before_frame) {
    Inbox inbox([] {});
    v1::TrackRequest open = OpenRequest();
    open.mutable_open()->set_map("home");
    inbox.Push(open);
    int sent = 0;
    return service_.host.Serve({inbox, [&](const v1::TrackResponse& response) {
                                  if (response.has_closed()) return;
                                  if (response.has_opened()) id_ = response.opened().session_id();
                                  for (const auto& warning : response.result().warnings())
                                    warnings_.push_back(warning.code());
                                  if (sent == count) return inbox.Close(absl::OkStatus());
                                  before_frame(sent);
                                  inbox.Push(FrameRequest(sent++));
                                }});
  }

  size_t StoredPoses() {
    return Must(store_->ListPoses(id_, TrajectoryKind::kLive, {100, {}})).items.size();
  }

  size_t StoredKeyframes() {
    return Must(store_->maps().Load("home", MapDetail::kWhole)).content.keyframes.size();
  }

  ScratchFolder folder_;
  std::atomic<bool> full_ = false;
  Database* database_ = new FaultyDatabase(folder_.File("store.db"), full_);
  FakeHooks hooks_;
  Gatekeeper gatekeeper_;
  Service service_{{.save_interval = std::chrono::milliseconds(5), .max_unsaved_frames = 60},
                   Must(OpenSqlStore(std::unique_ptr<Database>(database_))),
                   gatekeeper_,
                   FakeEstimators(hooks_),
                   nullptr};
  Store* store_ = service_.store.get();
  std::string id_;
  std::vector<std::string> warnings_;
};

TEST_F(SessionHostTest, SavesWhileTheSessionRuns) {
  Must(RunFrames(3, [&](int frame) {
    while (StoredPoses() < static_cast<size_t>(frame)) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    EXPECT_EQ(Must(store_->GetSession(id_)).totals().frames(), frame);
    EXPECT_EQ(StoredKeyframes(), frame);
  }));
}

TEST_F(SessionHostTest, TrackingDoesNotWaitForTheStore) {
  std::unique_ptr<Transaction> blocker;
  Must(RunFrames(50, [&](int frame) {
    if (frame == 0) blocker = Must(database_->Begin(Database::Access::kWrite));
    if (frame == 49) blocker.reset();
    std::this_thread::sleep_for(std::chrono::milliseconds(1));  // Lets the saver get stuck.
  }));
  EXPECT_EQ(StoredPoses(), 50);
}

TEST_F(SessionHostTest, FullDiskWarnsOnceAndLosesNothingIfItClears) {
  Must(RunFrames(10, [&](int frame) {
    full_ = frame >= 2 && frame < 8;
    service_.registry.Find(id_)->recorder.Flush().IgnoreError();
    if (frame == 5) {
      EXPECT_THAT(service_.Readiness(), FailsWith(absl::StatusCode::kUnavailable, "disk is full"));
      EXPECT_THAT(service_.RenderMetrics(), testing::HasSubstr("\nwaymark_store_up 0"));
    }
  }));
  EXPECT_THAT(warnings_, testing::ElementsAre("not_saved"));
  EXPECT_EQ(StoredPoses(), 10);
  EXPECT_EQ(StoredKeyframes(), 10);
  EXPECT_EQ(Must(store_->ListLandmarks(id_, {100, {}})).items.size(), 10);
}

TEST_F(SessionHostTest, ASessionEndsWhenTooMuchWaitsForTheStoreAndLosesNoneOfIt) {
  EXPECT_THAT(RunFrames(100, [&](int) { full_ = true; }),
              FailsWith(absl::StatusCode::kResourceExhausted, "--max-unsaved-frames"));
  full_ = false;
  Await("the late save", [&] { return !service_.registry.Find(id_); });
  EXPECT_EQ(StoredPoses(), 60);
}

TEST_F(SessionHostTest, SessionThatCannotBeSavedIsNotReportedAsClosedAndIsSavedLater) {
  EXPECT_THAT(RunFrames(3, [&](int) { full_ = true; }),
              FailsWith(absl::StatusCode::kResourceExhausted, "disk is full"));
  full_ = false;
  Await("the late save", [&] { return !service_.registry.Find(id_) && service_.Readiness().ok(); });
  EXPECT_EQ(Must(store_->GetSession(id_)).state(), v1::SESSION_STATE_FINISHED);
  EXPECT_EQ(StoredPoses(), 3);
}

TEST_F(SessionHostTest, LookingForSessionsToExpireLocksOnlyThoseThatAreDue) {
  const int64_t ended_ns = UnixTimeNs();
  v1::Session session;
  session.set_id("left");
  session.set_state(v1::SESSION_STATE_INTERRUPTED);
  session.set_ended_unix_ns(ended_ns);
  Must(store_->CreateSession(session, std::nullopt, "digest"));
  full_ = true;
  EXPECT_EQ(store_->ExpireInterruptedBefore(ended_ns), absl::OkStatus());
  EXPECT_THAT(store_->ExpireInterruptedBefore(ended_ns + 1),
              FailsWith(absl::StatusCode::kResourceExhausted, "disk is full"));
}

TEST(MapEdits, KeepTheLastWordOnEachKeyframeAndEveryJoin) {
  MapEdits edits;
  edits.Merge({{FakeKeyframe(1, 0), FakeKeyframe(1, 1)}, {MakeId(1, 2)}, {{5, 6, {}}}});
  edits.Merge({{FakeKeyframe(1, 2), FakeKeyframe(1, 0, true)}, {MakeId(1, 1)}, {{3, 4, {}}}});
  const MapEdit edit = std::move(edits).Take();
  ExpectSameMap({edit.keyframes, edit.joins},
                {{FakeKeyframe(1, 0, true), FakeKeyframe(1, 2)}, {{5, 6, {}}, {3, 4, {}}}});
  EXPECT_THAT(edit.removed, testing::ElementsAre(MakeId(1, 1)));
}

}  // namespace
}  // namespace waymark
