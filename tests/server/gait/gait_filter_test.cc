#include "server/gait/gait_filter.h"

#include <map>
#include <random>

#include <gmock/gmock.h>

#include "tests/support/made_up_walk.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

// Estimates by the second that they came in.
using Estimates = std::map<int, GaitEstimate>;

Estimates Feed(GaitFilter& filter, const Trajectory& walk) {
  Estimates estimates;
  for (const TimedPose& timed : walk) {
    const double seconds = 1e-9 * static_cast<double>(timed.time_ns);
    if (const auto estimate = filter.Add(seconds, timed.pose)) {
      estimates[static_cast<int>(std::lround(seconds))] = *estimate;
    }
  }
  return estimates;
}

Estimates Filter(const Trajectory& walk, std::optional<GaitProfile> profile = kTestWalker) {
  GaitFilter filter(profile);
  return Feed(filter, walk);
}

TEST(GaitFilter, FindsCadenceAndScaleForAnyMountingAndUnit) {
  std::mt19937_64 random(3);  // NOLINT(cert-msc32-c,cert-msc51-cpp): repeatable on purpose.
  const auto any = [&](double low, double high) {
    return std::uniform_real_distribution<double>(low, high)(random);
  };
  for (int trial = 0; trial < 30; ++trial) {
    const double cadence_hz = any(1.1, 2.8);
    const double units_per_m = std::pow(10, any(-4, 4));
    const Trajectory walk = InOwnUnits(
        MadeUpWalk({{.seconds = 12, .cadence_hz = cadence_hz}}, any(8, 60)),
        [&](double /*seconds*/) { return units_per_m; }, {any(-3, 3), any(-3, 3), any(-3, 3)});
    const GaitEstimate estimate = Filter(walk).at(8);
    EXPECT_NEAR(estimate.cadence_hz, cadence_hz, 0.01);
    EXPECT_NEAR(estimate.metres_per_unit * units_per_m, 1, 0.03) << cadence_hz;
  }
}

TEST(GaitFilter, HasNoScaleUntilWalkingHasLasted) {
  const Estimates estimates = Filter(MadeUpWalk({{10, Activity::kStill}, {10}}));
  EXPECT_FALSE(estimates.at(13).has_scale);
  EXPECT_TRUE(estimates.at(17).has_scale);
  EXPECT_GE(estimates.at(17).scale_sigma, kTestWalker.speed_sigma);
}

TEST(GaitFilter, WithoutAProfileGivesCadenceAndSpeedButNoScale) {
  const GaitEstimate estimate = Filter(InOwnUnits(MadeUpWalk({{12}}), 5), std::nullopt).at(10);
  EXPECT_FALSE(estimate.has_scale);
  EXPECT_NEAR(estimate.cadence_hz, 1.8, 0.01);
  EXPECT_NEAR(estimate.speed_units_per_s, 5 * kTestWalker.Speed(1.8), 0.05);
}

TEST(GaitFilter, HoldsTheScaleThroughStopsStairsAndWavingWhileItsDoubtGrows) {
  for (const Activity activity : {Activity::kStill, Activity::kStairs, Activity::kIrregular}) {
    const Estimates estimates = Filter(InOwnUnits(MadeUpWalk({{20}, {20, activity}, {10}}), 4));
    for (int second = 25; second < 40; ++second) {
      EXPECT_EQ(estimates.at(second).activity, activity) << second;
      EXPECT_EQ(estimates.at(second).cadence_hz, 0);
      EXPECT_NEAR(estimates.at(second).metres_per_unit, 0.25, 0.005);
    }
    EXPECT_GT(estimates.at(39).scale_sigma, estimates.at(25).scale_sigma);
    EXPECT_EQ(estimates.at(48).activity, Activity::kWalking);
  }
}

TEST(GaitFilter, TakesNoScaleFromABobThatIsNotHuman) {
  for (const double bob_m : {0.0, 0.003, 0.09}) {
    EXPECT_FALSE(Filter(MadeUpWalk({{.seconds = 60, .bob_m = bob_m}})).at(59).has_scale) << bob_m;
  }
}

TEST(GaitFilter, RecoversFromAScaleThatHasBecomeWrong) {
  const Estimates estimates =
      Filter(InOwnUnits(MadeUpWalk({{45}}), [](double seconds) { return seconds < 20 ? 1 : 10; }));
  EXPECT_NEAR(estimates.at(28).metres_per_unit, 1, 0.03);
  EXPECT_NEAR(estimates.at(38).metres_per_unit, 0.1, 0.003);
}

TEST(GaitFilter, FollowsADriftingScale) {
  const Estimates estimates =
      Filter(InOwnUnits(MadeUpWalk({{101}}), [](double seconds) { return 1 + seconds / 200; }));
  EXPECT_NEAR(estimates.at(100).metres_per_unit * 1.5, 1, 0.04);
}

TEST(GaitFilter, KeepsUpWithAScaleThatRunsAway) {
  const Estimates estimates =
      Filter(InOwnUnits(MadeUpWalk({{31}}), [](double seconds) { return std::exp(seconds / 12); }));
  // An estimate is of the middle of its window.
  EXPECT_NEAR(estimates.at(30).metres_per_unit * std::exp(28.0 / 12), 1, 0.1);
}

TEST(GaitFilter, CopesWithUnevenStampsAndJumps) {
  Trajectory uneven;
  int index = 0;
  for (TimedPose timed : MadeUpWalk({{30}}, 60)) {
    timed.pose.translation.z() += 0.4 * std::floor(++index / 200.0);
    if (index % 3 == 0 || index % 7 == 0) {
      if (index % 130 > 9) uneven.insert(uneven.end(), 1 + index % 2, timed);
    }
  }
  for (const auto& [second, estimate] : Filter(uneven)) {
    if (second < 7) continue;
    EXPECT_NEAR(estimate.cadence_hz, 1.8, 0.02) << second;
    EXPECT_NEAR(estimate.metres_per_unit, 1, 0.02) << second;
  }
}

TEST(GaitFilter, SaysWhenTheRateIsTooLow) {
  const GaitEstimate estimate = Filter(MadeUpWalk({{20}}, 5)).at(19);
  EXPECT_TRUE(estimate.rate_too_low);
  EXPECT_FALSE(estimate.has_scale);
}

TEST(GaitFilter, AfterABreakAnswersExactlyAsANewOneDoes) {
  GaitFilter filter(kTestWalker);
  Feed(filter, MadeUpWalk({{20}}));
  filter.Break();
  const Trajectory walk = InOwnUnits(MadeUpWalk({{12}}), 7);
  const Estimates estimates = Feed(filter, walk);
  EXPECT_FALSE(estimates.at(4).has_scale);
  EXPECT_EQ(estimates.at(11).metres_per_unit, Filter(walk).at(11).metres_per_unit);
}

TEST(GaitOptions, NameWhatIsRefused) {
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  EXPECT_EQ(Must(ParseGaitOptions({{"particles", "0"}})).particles, 0);
  EXPECT_THAT(ParseGaitOptions({{"window_s", "1"}}).status(), FailsWith(kInvalid, "from 3 to 20"));
  EXPECT_THAT(ParseGaitOptions({{"speed", "1"}}).status(), FailsWith(kInvalid, "no option"));
}

}  // namespace
}  // namespace waymark
