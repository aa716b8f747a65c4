#include <algorithm>
#include <numbers>
#include <utility>

#include <gmock/gmock.h>

#include "common/trajectory.h"
#include "tests/support/filmed_run.h"

namespace waymark {
namespace {

sim::Walk OneCamera(sim::Walk walk) {
  walk.rig.cameras.resize(1);
  return walk;
}

// The final path's length over the true one, and its error once that is divided out.
std::pair<double, double> ScaleAndError(const FilmedRun& run) {
  Trajectory truth;
  Trajectory estimate;
  for (const FinalPose& pose : run.final.poses) {
    truth.push_back({run.poses[pose.index].time_ns, run.truth[pose.index]});
    estimate.push_back({truth.back().time_ns, pose.map_from_camera});
  }
  const double scale = PathLength(estimate) / PathLength(truth);
  for (TimedPose& timed : estimate) timed.pose.translation /= scale;
  return {scale, AlignedError(truth, estimate).value().rmse_m};
}

TEST(OneCamera, StartsFromStandstillOrInMidStrideAndClaimsNoMetres) {
  for (const double start : {0.0, 2.3}) {
    sim::Walk walk = OneCamera(ShortWalk("ell", 6));
    walk.path = [path = walk.path, start](double seconds) { return path(start + seconds); };
    const FilmedRun run = RunFilmed(walk);
    EXPECT_EQ(run.Count(TrackingState::kTracking), run.poses.size());
    EXPECT_LT(ScaleAndError(run).second, 0.04) << start;
    EXPECT_TRUE(std::ranges::none_of(run.poses, &Pose::metric));
    EXPECT_TRUE(std::ranges::none_of(run.final.poses, &FinalPose::metric));
  }
}

TEST(OneCamera, KeepsItsHeadingTurningOnTheSpot) {
  sim::Walk walk = OneCamera(ShortWalk("corridor", 9));
  // Walks, turns right round, and walks on.
  walk.path = [](double seconds) {
    const double turning = std::clamp(seconds - 2, 0.0, 5.0);
    return sim::LevelCamera({1 + seconds - turning, 0, 1.6}, turning * 2 * std::numbers::pi / 5);
  };
  const FilmedRun run = RunFilmed(walk);
  EXPECT_EQ(run.Count(TrackingState::kTracking), run.poses.size());
  for (size_t i = 0; i < run.poses.size(); ++i) ASSERT_LT(run.RotationError(i), 0.06) << i;
}

TEST(OneCamera, AMirrorKeepsItsScaleWhileFeaturesCrowdBehindIt) {
  const FilmedRun run = RunFilmed(ShortWalk("mirror-167", 17));
  const auto scale_at = [&](size_t i) {
    return (run.poses[i].odom_from_camera.translation -
            run.poses[i - 20].odom_from_camera.translation)
               .norm() /
           (run.truth[i].translation - run.truth[i - 20].translation).norm();
  };
  EXPECT_NEAR(scale_at(run.poses.size() - 1) / scale_at(60), 1, 0.05);
}

TEST(OneCamera, IsMetricInAStereoMap) {
  const FilmedRun first = RunFilmed(ShortWalk("ell", 7));
  sim::Walk walk = OneCamera(ShortWalk("ell", 5));
  walk.path = [path = walk.path](double seconds) { return path(1.51 + seconds); };
  const FilmedRun run = RunFilmed(walk, {.map = first.Map(), .layer = 2});
  const Pose& last = run.poses.back();
  EXPECT_TRUE(last.in_map);
  EXPECT_TRUE(last.metric);
  EXPECT_LT(
      (first.truth[0] * last.map_from_camera.translation - run.truth.back().translation).norm(),
      0.03);
  EXPECT_LT(run.FinalError(first.truth[0]), 0.05);
}

// A walker of 1.88 m at 1.67 steps a second, by the thesis's law.
sim::Walk GaitWalk(double seconds) {
  const sim::Route route = {{0, 0}, {40, 0}};
  sim::Walk walk = ShortWalk("corridor", 1);
  walk.scene = sim::MakeHallways(route, 1);
  const sim::Gait gait{.height_m = 1.88, .step_hz = 1.67};
  walk.path = sim::WalkAlong(route, gait, 1).path;
  walk.rate_hz = 10;
  walk.seconds = seconds;
  return walk;
}

TEST(OneCamera, GaitMakesThePosesAndTheMapMetric) {
  const FilmedRun run = RunFilmed(OneCamera(GaitWalk(18)), {.gait = GaitProfile{.height_m = 1.88}});
  EXPECT_FALSE(run.poses[10].metric);
  const Pose& last = run.poses.back();
  EXPECT_TRUE(last.metric);
  EXPECT_NEAR(last.cadence_hz, 1.67, 0.03);
  EXPECT_NEAR(last.linear_velocity.norm(), 1.36, 0.2);
  EXPECT_GT(last.scale_sigma, 0);
  EXPECT_NEAR(ScaleAndError(run).first, 1, 0.03);
  EXPECT_TRUE(
      std::ranges::all_of(run.keyframes, [](const auto& entry) { return entry.second.metric; }));
}

TEST(OneCamera, AWalkTooShortForGaitSaysSo) {
  const FilmedRun run = RunFilmed(OneCamera(GaitWalk(3)), {.gait = GaitProfile{.height_m = 1.88}});
  EXPECT_TRUE(std::ranges::none_of(run.final.poses, &FinalPose::metric));
  EXPECT_THAT(run.final.warnings,
              testing::ElementsAre(testing::Field(&Warning::code, "not_metric")));
}

TEST(Stereo, ReportsCadenceAndWarnsWhenGaitBeliesTheBaseline) {
  // A world twice the size, with a baseline to match, makes the same images.
  sim::Walk walk = GaitWalk(22);
  for (sim::Box& box : walk.scene.boxes) box.extent = {2 * box.extent.min(), 2 * box.extent.max()};
  walk.rig.cameras[1].first_from_camera.translation *= 2;
  walk.path = [path = walk.path](double seconds) { return Similarity{{}, 2} * path(seconds); };
  const FilmedRun run = RunFilmed(walk);
  EXPECT_NEAR(run.poses.back().cadence_hz, 1.67, 0.03);
  EXPECT_THAT(run.warnings, testing::ElementsAre(testing::Field(&Warning::code, "gait_disagrees")));
  EXPECT_GT(run.poses.back().accuracy_m.value(),
            run.poses.back().odom_from_camera.translation.norm() / 2);
}

}  // namespace
}  // namespace waymark
