// The parts that hold a session's data between threads.
#include <array>
#include <atomic>
#include <map>
#include <random>
#include <thread>

#include <gtest/gtest.h>

#include "server/map/landmark_changes.h"
#include "server/session/inbox.h"
#include "server/session/pose_feed.h"
#include "tests/server/session/fake_estimator.h"

namespace waymark {
namespace {

class InboxTest : public testing::Test {
 protected:
  void Open(v1::Pacing pacing) {
    inbox_.Push(OpenRequest(pacing));
    inbox_.Pop();
  }

  int resumed_ = 0;
  Inbox inbox_{[this] { ++resumed_; }};
};

TEST_F(InboxTest, HoldsARecordingBackUntilThereIsRoom) {
  Open(v1::PACING_RECORDING);
  EXPECT_TRUE(inbox_.Push(FrameRequest(0)));
  EXPECT_FALSE(inbox_.Push(FrameRequest(1)));
  EXPECT_EQ(resumed_, 0);
  EXPECT_FALSE(inbox_.Pop()->stale);
  EXPECT_FALSE(inbox_.Pop()->stale);
  EXPECT_EQ(resumed_, 1);
}

TEST_F(InboxTest, KeepsTheImagesOfOnlyTheNewestLiveFrames) {
  Open(v1::PACING_UNSPECIFIED);
  for (int i = 0; i < 5; ++i) EXPECT_TRUE(inbox_.Push(FrameRequest(i)));
  for (int i = 0; i < 5; ++i) {
    const Inbox::Entry entry = *inbox_.Pop();
    EXPECT_EQ(entry.request.frame().sequence(), i);
    EXPECT_EQ(entry.stale, i < 3);
    EXPECT_EQ(entry.request.frame().images_size(), i < 3 ? 0 : 2);
  }
}

TEST_F(InboxTest, AReplayedLiveFrameNeverGoesStale) {
  Open(v1::PACING_LIVE);
  v1::TrackRequest replayed = FrameRequest(0);
  replayed.mutable_frame()->set_replay(true);
  inbox_.Push(replayed);
  for (int i = 1; i < 5; ++i) inbox_.Push(FrameRequest(i));
  EXPECT_FALSE(inbox_.Push(replayed));  // So the sender is held back instead.
  EXPECT_FALSE(inbox_.Pop()->stale);
  EXPECT_TRUE(inbox_.Pop()->stale);
}

TEST_F(InboxTest, IsBoundedForLiveInputToo) {
  Open(v1::PACING_LIVE);
  for (int i = 1; i < Inbox::kMaxEntries; ++i) ASSERT_TRUE(inbox_.Push(FrameRequest(i)));
  EXPECT_FALSE(inbox_.Push(FrameRequest(0)));
}

TEST_F(InboxTest, CleanEndDeliversWhatWaitsAndOutlastsALateError) {
  inbox_.Push(OpenRequest());
  inbox_.Close(absl::OkStatus());
  EXPECT_TRUE(inbox_.Pop());
  inbox_.Close(absl::CancelledError());
  EXPECT_FALSE(inbox_.Pop());
  EXPECT_TRUE(inbox_.end_reason().ok());
}

TEST_F(InboxTest, ErrorDiscardsWhatWaits) {
  inbox_.Push(OpenRequest());
  inbox_.Close(absl::OkStatus());
  inbox_.Close(absl::CancelledError());
  EXPECT_FALSE(inbox_.Pop());
  EXPECT_TRUE(absl::IsCancelled(inbox_.end_reason()));
}

TEST(TurnstileTest, LetsAllThroughButNeverMoreThanItsWidthAtOnce) {
  FairSemaphore turnstile(2);
  std::atomic<int> inside = 0;
  std::atomic<int> passed = 0;
  const auto pass = [&] {
    for (int i = 0; i < 50; ++i) {
      const std::lock_guard turn(turnstile);
      EXPECT_LE(++inside, 2);
      std::this_thread::yield();
      --inside;
      ++passed;
    }
  };
  std::array<std::jthread, 6> threads;
  for (std::jthread& thread : threads) thread = std::jthread(pass);
  threads = {};
  EXPECT_EQ(passed, 300);
}

TEST(PoseFeedTest, SlowWatcherGetsTheLatestPoseOnce) {
  PoseFeed feed;
  for (Pose pose; pose.sequence < 3; ++pose.sequence) feed.Publish({pose});
  uint64_t seen = 0;
  EXPECT_EQ(feed.Wait(seen, {}).poses.at(0).sequence, 2);
  EXPECT_TRUE(feed.Wait(seen, {}).poses.empty());
  feed.End();
  EXPECT_TRUE(feed.Wait(seen, std::chrono::hours(1)).ended);
}

// Also checks that the update makes sense to someone who holds `xs`.
void ApplyToCopy(const MapUpdate& update, std::map<uint64_t, float>& xs) {
  for (const Landmark& added : update.added) {
    EXPECT_TRUE(xs.emplace(added.id, added.position_in_map.x()).second);
  }
  for (const Landmark& moved : update.moved) xs.at(moved.id) = moved.position_in_map.x();
  for (const uint64_t id : update.removed) EXPECT_EQ(xs.erase(id), 1);
}

TEST(LandmarkChangesTest, TakenInAnyPortionsTheyBuildTheSameMap) {
  std::mt19937 random(2);
  std::map<uint64_t, float> truth;
  std::map<uint64_t, float> copy;
  LandmarkChanges changes;
  for (uint64_t step = 0; step < 500; ++step) {
    MapUpdate update;
    update.added.push_back({step, Eigen::Vector3f::Zero()});
    for (const auto& [id, x] : truth) {
      if (random() % 3 == 0) update.moved.push_back({id, Eigen::Vector3f(step, 0, 0)});
      if (random() % 30 == 0) update.removed.push_back(id);
    }
    ApplyToCopy(update, truth);
    changes.Merge(update);
    if (random() % 5 == 0) ApplyToCopy(changes.Take(random() % 40), copy);
  }
  ApplyToCopy(changes.Take(), copy);
  EXPECT_EQ(copy, truth);
  EXPECT_TRUE(changes.empty());
}

}  // namespace
}  // namespace waymark
