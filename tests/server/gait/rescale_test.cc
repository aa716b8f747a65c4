#include "server/gait/rescale.h"

#include <cmath>
#include <utility>

#include <gmock/gmock.h>

#include "server/gait/profile_fit.h"
#include "tests/support/made_up_walk.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

testing::Matcher<absl::Status> IsRefused(const std::string& text) {
  return FailsWith(absl::StatusCode::kInvalidArgument, text);
}

double ErrorShare(const Trajectory& truth, const Trajectory& estimate) {
  return AlignedError(truth, estimate).value().rmse_m / PathLength(truth);
}

TEST(Rescale, UndoesADriftingScaleAcrossStopsAndStairs) {
  const Trajectory truth = MadeUpWalk({{40},
                                       {8, Activity::kStill},
                                       {30, Activity::kWalking, 1.5, 0.017},
                                       {12, Activity::kStairs},
                                       {40, Activity::kWalking, 2.1, 0.023}});
  const Trajectory walk =
      InOwnUnits(truth, [](double seconds) { return 30 * (1 + 0.4 * std::sin(seconds / 20)); });
  EXPECT_GT(ErrorShare(truth, InOwnUnits(walk, 1 / 30.0)), 0.03);
  EXPECT_LT(ErrorShare(truth, Must(Rescale(walk, kTestWalker))), 0.007);
}

TEST(Rescale, GivesAShortWalkItsLength) {
  const Trajectory truth = MadeUpWalk({{1, Activity::kStill}, {9}});
  const Trajectory metric = Must(Rescale(InOwnUnits(truth, 0.01), kTestWalker));
  EXPECT_NEAR(PathLength(metric) / PathLength(truth), 1, 0.01);
}

TEST(Rescale, ScalesWhatComesBeforeTheFirstStepAndAfterAGap) {
  Trajectory walk = InOwnUnits(MadeUpWalk({{15, Activity::kStairs}, {40}}), 2);
  for (size_t i = 700; i < walk.size(); ++i) walk[i].time_ns += 1'000'000'000'000'000'000;
  EXPECT_THAT(Must(SmoothScales(walk, kTestWalker)),
              testing::Each(testing::DoubleNear(0.5, 0.015)));
}

TEST(Rescale, KeepsThePathContinuousWhereTheScaleSteps) {
  Trajectory walk(4);
  for (int i = 0; i < 4; ++i) walk[i].pose.translation.x() = 10 + i;
  const Trajectory scaled = ApplyScales(walk, {1, 1, 3, 3});
  EXPECT_EQ(scaled[1].pose.translation.x(), 11);
  EXPECT_EQ(scaled[2].pose.translation.x(), 14);
  EXPECT_EQ(scaled[3].pose.translation.x(), 17);
}

TEST(Rescale, TheThesisWindowsServeWithAndWithoutParticles) {
  const Trajectory truth = MadeUpWalk({{60}}, 15);
  const Trajectory walk = InOwnUnits(truth, 3);
  for (const int particles : {0, 5000}) {
    const GaitOptions options = {.window_s = 13.3, .interval_s = 3.3, .particles = particles};
    EXPECT_LT(ErrorShare(truth, ApplyScales(walk, Must(FilterScales(walk, kTestWalker, options)))),
              0.005);
  }
}

TEST(Rescale, SaysWhyAWalkCannotBeScaled) {
  const auto status = [](const Trajectory& walk) { return Rescale(walk, kTestWalker).status(); };
  EXPECT_THAT(status({}), IsRefused("too short"));
  EXPECT_THAT(status(MadeUpWalk({{5}})), IsRefused("too short"));
  EXPECT_THAT(status(MadeUpWalk({{60}}, 5)), IsRefused("5 poses a second is too low"));
  EXPECT_THAT(status(MadeUpWalk({{60, Activity::kStill}})), IsRefused("no gait"));
  EXPECT_THAT(status(MadeUpWalk({{60, Activity::kIrregular}})), IsRefused("no gait"));
  EXPECT_THAT(status(MadeUpWalk({{.seconds = 600, .bob_m = 0}})), IsRefused("no gait"));
  EXPECT_THAT(status(InOwnUnits(MadeUpWalk({{60}}), 0)), IsRefused("no gait"));
  EXPECT_THAT(status(InOwnUnits(MadeUpWalk({{60}}), 1e300)), IsRefused("no gait"));
  Trajectory walk = MadeUpWalk({{20}});
  std::swap(walk[40], walk[41]);
  EXPECT_THAT(status(walk), IsRefused("pose 42 is stamped earlier"));
  walk[9].pose.translation.y() = NAN;
  EXPECT_THAT(status(walk), IsRefused("pose 10 has a position that is not a finite"));
}

TEST(ProfileFit, TheThesisTableGivesItsAlphaAndBeta) {
  // Gutiérrez Gómez 2012, table 4.1: the seconds for 100 m, at 0.45 to 0.8 s a step.
  std::vector<MetronomeTrial> trials;
  for (const double seconds : {48.18, 55.60, 61.63, 74.54, 84.42, 94.63, 104.42, 116.06}) {
    trials.push_back({1 / (0.45 + 0.05 * static_cast<double>(trials.size())), 100 / seconds});
  }
  const GaitProfile profile = Must(FitProfile(trials, 1.88));
  EXPECT_NEAR(profile.alpha, 0.329, 0.0005);
  EXPECT_NEAR(profile.beta, 1.534, 0.0005);
}

TEST(ProfileFit, OneTrialSetsAlphaAlone) {
  const GaitProfile profile = Must(FitProfile({{1.8, 1.2}}, 1.7));
  EXPECT_NEAR(profile.Speed(1.8), 1.2, 1e-9);
  EXPECT_NEAR(profile.beta, GaitProfile().beta, 1e-6);
  EXPECT_THAT(FitProfile({{108, 1.2}}, 1.7).status(), IsRefused("trial 1 has 108 steps a second"));
}

TEST(ProfileFit, LearnsAWearerFromAMetricWalkWithStairs) {
  const GaitProfile wearer = {.height_m = 1.6, .alpha = 0.4, .beta = 1.2};
  const Trajectory walk = MadeUpWalk(
      {{200, Activity::kWalking, 1.4}, {20, Activity::kStairs}, {200, Activity::kWalking, 2.1}}, 20,
      wearer);
  const GaitProfile profile = Must(FitProfile(Must(SurveyWalk(walk, kAverageWalker)), 1.6));
  for (const double cadence_hz : {1.4, 2.1}) {
    EXPECT_NEAR(profile.Speed(cadence_hz) / wearer.Speed(cadence_hz), 1, 0.01);
  }
  EXPECT_LT(profile.speed_sigma, 0.05);
}

TEST(ProfileFit, RefusesAWalkInOtherUnitsAndAHeightInCentimetres) {
  const WalkSurvey survey = Must(SurveyWalk(InOwnUnits(MadeUpWalk({{30}}), 100), kAverageWalker));
  EXPECT_THAT(FitProfile(survey, 1.8).status(), IsRefused("must be in metres"));
  EXPECT_THAT(ProfileFromHeight(180).status(), IsRefused("outside the human range"));
}

}  // namespace
}  // namespace waymark
