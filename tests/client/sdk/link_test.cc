// The SDK's queues and its pacing, on a made-up clock.
#include <algorithm>
#include <random>

#include <gmock/gmock.h>

#include "client/sdk/outbox.h"

namespace waymark::client {
namespace {

using std::chrono::milliseconds;

class OutboxTest : public testing::Test {
 protected:
  // At 20 Hz, each with one wheel reading.
  void Capture(int frames, Outbox& outbox) {
    for (int i = 0; i < frames; ++i) {
      now_ += milliseconds(50);
      outbox.Add({.sequence = captured_++, .time_ns = 0, .images = {}, .wheels = {{}}}, now_);
    }
  }

  void Land(Outbox& outbox) {
    FrameResult result;
    result.sequence = outbox.oldest_in_flight().frame.sequence;
    result.pose.emplace();
    outbox.Land(result, now_, results_);
  }

  std::vector<uint64_t> Drain(Outbox& outbox) {
    std::vector<uint64_t> sent;
    while (outbox.waiting() > 0) {
      const Outbox::Item& item = outbox.Launch(now_);
      sent.push_back(item.frame.sequence);
      wheel_readings_ += item.frame.wheels.size();
      Land(outbox);
    }
    return sent;
  }

  Outbox live_{true};
  Clock::time_point now_;
  uint64_t captured_ = 0;
  size_t wheel_readings_ = 0;
  std::vector<FrameResult> results_;
};

TEST_F(OutboxTest, AfterAShortWaitOnlyTheNewestFrameIsSent) {
  Capture(1, live_);
  Drain(live_);
  Capture(6, live_);
  EXPECT_THAT(Drain(live_), testing::ElementsAre(6));
  EXPECT_EQ(results_.size(), 7);
  EXPECT_EQ(results_[3].skipped, SkipReason::kStale);
  EXPECT_EQ(wheel_readings_, 7);
}

TEST_F(OutboxTest, AnOutageOfSecondsIsBridgedByAThinnedTrail) {
  Capture(1, live_);
  Drain(live_);
  Capture(60, live_);
  const std::vector<uint64_t> sent = Drain(live_);
  EXPECT_THAT(sent.size(), testing::AllOf(testing::Ge(25), testing::Le(30)));
  EXPECT_EQ(sent.front(), 2);
  EXPECT_EQ(sent.back(), 60);
  EXPECT_EQ(wheel_readings_, 61);
}

TEST_F(OutboxTest, ALongOutageKeepsOneFrame) {
  Capture(1, live_);
  Drain(live_);
  Capture(1000, live_);
  EXPECT_THAT(Drain(live_), testing::ElementsAre(1000));
}

TEST_F(OutboxTest, ALinkTooSlowToCatchUpDoesNotFallBehind) {
  for (int round = 0; round < 30; ++round) {
    Capture(20, live_);
    EXPECT_LT(now_ - live_.Launch(now_).captured, milliseconds(1100));
    Land(live_);
  }
}

TEST_F(OutboxTest, ThroughBreaksAndRestartsEachFrameIsStoredOnceAndAnsweredOnce) {
  std::mt19937 random(3);
  Outbox outbox(false);
  std::vector<uint64_t> taken;  // By the server.
  std::vector<uint64_t> on_the_wire;
  size_t saved = 0;
  for (int step = 0; step < 3000; ++step) {
    const unsigned action = random() % 20;
    if (action < 4) {
      Capture(1, outbox);
    } else if (action < 10 && outbox.waiting() > 0) {
      on_the_wire.push_back(outbox.Launch(now_).frame.sequence);
    } else if (action < 13) {
      taken.insert(taken.end(), on_the_wire.begin(), on_the_wire.end());
      on_the_wire.clear();
    } else if (action < 17 && outbox.next_result() < taken.size()) {
      Land(outbox);
      outbox.ForgetBefore(saved);
    } else if (action == 17) {
      saved = taken.size();
    } else if (action > 17) {
      const bool restart = action == 19;
      if (restart) taken.resize(saved);
      on_the_wire.clear();
      outbox.Resume(taken.size(), restart ? saved : outbox.next_result(), now_, results_);
    }
  }
  while (outbox.in_flight() > 0) Land(outbox);
  for (const auto& rest : {on_the_wire, Drain(outbox)})
    taken.insert(taken.end(), rest.begin(), rest.end());
  ASSERT_EQ(taken.size(), captured_);
  ASSERT_EQ(results_.size(), captured_);
  for (uint64_t i = 0; i < captured_; ++i)
    EXPECT_TRUE(taken[i] == i && results_[i].sequence == i && results_[i].warnings.empty()) << i;
}

TEST_F(OutboxTest, FramesThatNeitherSideHasAfterARestartAreWarnedOf) {
  Outbox outbox(false);
  for (uint64_t i = 0; i < 20; ++i) {
    const EncodedImage image = {ImageEncoding::kRaw, std::string(1 << 20, 'x'), {}};
    outbox.Add({.sequence = i, .time_ns = 0, .images = {image}}, now_);
  }
  Drain(outbox);
  outbox.Resume(1, 1, now_, results_);
  Capture(1, outbox);
  EXPECT_EQ(Drain(outbox).front(), 4);
  ASSERT_EQ(results_.back().warnings.size(), 1);
  EXPECT_THAT(results_.back().warnings[0].message, testing::HasSubstr("save 3 frames"));
}

TEST_F(OutboxTest, ARestartEndsOnlyTheConditionsThatTheReplayedFramesDoNotStartAgain) {
  Outbox outbox(false);
  const auto answer = [&](const std::vector<ConditionChange>& changes) {
    outbox.Launch(now_);
    FrameResult result;
    result.condition_changes = changes;
    outbox.Land(result, now_, results_);
  };
  Capture(2, outbox);
  answer({{"dark", ""}, {"covered", ""}});
  outbox.Resume(0, 0, now_, results_);
  outbox.EndConditions();
  answer({{"dark", "", 0, true}, {"dark", ""}, {"frozen", ""}});
  answer({});
  const auto is = [](const char* code, bool ended) {
    return testing::FieldsAre(code, testing::_, testing::_, ended);
  };
  ASSERT_EQ(results_.size(), 2);
  EXPECT_THAT(results_[1].condition_changes,
              testing::ElementsAre(is("covered", true), is("frozen", false)));
}

TEST_F(OutboxTest, AfterEachRestartTheLatestImuReadingsAreSentOnceMore) {
  Outbox outbox(false);
  const auto add = [&](int64_t number) {
    outbox.Add({.images = {}, .imu = {{.time_ns = number * 100'000'000}}}, now_);
  };
  for (int i = 0; i < 30; ++i) add(i);
  Drain(outbox);
  outbox.ForgetBefore(20);
  for (int restart = 0; restart < 2; ++restart) {
    outbox.Resume(25, 25, now_, results_);
    outbox.RepeatImuReadings();
    const std::vector<ImuReading> readings = outbox.Launch(now_).frame.imu;
    ASSERT_EQ(readings.size(), 17U);
    for (int64_t i = 0; i < 17; ++i) EXPECT_EQ(readings[i].time_ns, (9 + i) * 100'000'000);
    EXPECT_EQ(outbox.Launch(now_).frame.imu.size(), 1U);
  }
}

class LinkBudgetTest : public testing::Test {
 protected:
  // Frames of 115 kB at the full quality, over an idle link with 100 ms there and back.
  void Deliver(int frames, double megabits, milliseconds held = milliseconds(5)) {
    budget_.OnPong(milliseconds(100));
    for (int i = 0; i < frames; ++i) {
      for (int k = 0; k < 20; ++k) budget_.OnCapture(now_ += milliseconds(50));
      const double quality = budget_.jpeg_quality() / 92.0;
      bytes_ = static_cast<size_t>(115'000 * (0.17 + 0.83 * quality * quality * quality * quality));
      budget_.OnEncoded(bytes_, budget_.jpeg_quality());
      const std::chrono::microseconds transit(static_cast<int>(8 * bytes_ / megabits));
      budget_.OnDelivery({bytes_, now_, now_ + transit + held + milliseconds(100), held});
    }
  }

  LinkBudget budget_;
  Clock::time_point now_;
  size_t bytes_ = 0;
};

TEST_F(LinkBudgetTest, LowersQualityFirstThenTheFrameRateAndRecovers) {
  Deliver(20, 8);
  EXPECT_THAT(budget_.jpeg_quality(), testing::AllOf(testing::Gt(20), testing::Lt(85)));
  EXPECT_LT(budget_.TimeFor(bytes_), milliseconds(50));
  Deliver(20, 1);
  EXPECT_EQ(budget_.jpeg_quality(), 20);
  EXPECT_GT(budget_.TimeFor(bytes_), milliseconds(150));
  Deliver(20, 100);
  EXPECT_EQ(budget_.jpeg_quality(), kDefaultJpegQuality);
}

TEST_F(LinkBudgetTest, ASlowServerIsNotTakenForASlowLink) {
  Deliver(20, 100, milliseconds(400));
  EXPECT_EQ(budget_.jpeg_quality(), kDefaultJpegQuality);
}

}  // namespace
}  // namespace waymark::client
