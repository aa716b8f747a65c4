#include "server/mapping/mapper.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <gmock/gmock.h>
#include <opencv2/core.hpp>

#include "client/simulator/rigs.h"
#include "server/estimator/worker.h"
#include "server/mapping/loose_pieces.h"
#include "server/mapping/map_merging.h"
#include "server/optimization/pose_graph.h"
#include "server/tracking/tracker.h"
#include "tests/support/filmed_run.h"

namespace waymark {
namespace {

sim::Walk Brisk(const std::string& name, double from_s, double to_s, uint64_t seed = 1) {
  sim::Walk walk = ShortWalk(name, to_s, seed);
  walk.path = [path = walk.path, from_s](double seconds) { return path(from_s + seconds); };
  walk.seconds -= from_s;
  walk.rate_hz = 8;
  walk.noise_seed += static_cast<uint64_t>(to_s);
  return walk;
}

int64_t CountInMap(const FilmedRun& run) {
  return std::ranges::count(run.poses, true, &Pose::in_map);
}

TEST(Mapper, ClosesALoopAndLeavesOdomSmooth) {
  sim::Walk walk = Brisk("loop", 0, 100);
  walk.seconds += 1;
  const FilmedRun run = RunFilmed(walk);
  EXPECT_GE(run.final.loop_closures, 1U);
  EXPECT_LT(run.FinalError(run.truth[0]), 0.02);
  for (size_t i = 1; i < run.poses.size(); ++i) {
    ASSERT_LT(std::abs(run.PositionError(i) - run.PositionError(i - 1)), 0.01) << i;
  }
}

TEST(Mapper, ARecordingGivesTheSameResultEveryTime) {
  const FilmedRun first = RunFilmed(Brisk("ell", 0, 5));
  const FilmedRun second = RunFilmed(Brisk("ell", 0, 5));
  for (size_t i = 0; i < first.poses.size(); ++i) {
    ASSERT_EQ(first.poses[i].map_from_camera.translation,
              second.poses[i].map_from_camera.translation);
    ASSERT_EQ(first.final.poses[i].map_from_camera.translation,
              second.final.poses[i].map_from_camera.translation);
  }
  EXPECT_EQ(first.landmarks, second.landmarks);
}

TEST(Mapper, WorksLiveToo) {
  const FilmedRun run = RunFilmed(Brisk("ell", 0, 5), {.live = true});
  EXPECT_EQ(run.final.poses.size(), run.poses.size());
  EXPECT_LT(run.FinalError(run.truth[0]), 0.02);
}

TEST(Mapper, RelocalizesAfterALoss) {
  const FilmedRun run = RunFilmed(Brisk("corridor", 0, 7), Blackout(24, 34));
  EXPECT_FALSE(run.poses[35].in_map);
  EXPECT_NE(run.poses[35].piece, run.poses[0].piece);
  EXPECT_EQ(run.final.relocalizations, 1U);
  EXPECT_TRUE(run.poses.back().in_map);
  EXPECT_LT(run.FinalError(run.truth[0]), 0.04);
}

TEST(Mapper, FindsItselfInAStoredMapAndAddsOnlyWhatIsNew) {
  const FilmedRun first = RunFilmed(Brisk("loop", 0, 9));
  const FilmedRun again = RunFilmed(Brisk("loop", 2.05, 8), {.map = first.Map(), .layer = 2});
  EXPECT_FALSE(again.poses[0].in_map);
  EXPECT_TRUE(again.poses[8].in_map);
  EXPECT_LT(again.FinalError(first.truth[0]), 0.02);
  // The frames from before it was found are given again, long before the end.
  EXPECT_TRUE(again.revised.at(0).in_map);
  EXPECT_LT((first.truth[0] * again.revised.at(0).map_from_camera.translation -
             again.truth[0].translation)
                .norm(),
            0.02);
  EXPECT_LE(again.keyframes.size(), first.keyframes.size() / 10);

  const FilmedRun further = RunFilmed(Brisk("loop", 6, 14), {.map = first.Map(), .layer = 2});
  const FilmedRun there =
      RunFilmed(Brisk("loop", 11, 13), {.map = further.Map(&first), .layer = 3});
  EXPECT_TRUE(there.poses.back().in_map);
  EXPECT_LT(there.FinalError(first.truth[0]), 0.03);
}

// The same way from its far end, facing where the walker goes.
sim::Walk WayBack(sim::Walk walk) {
  walk.path = [path = walk.path, end = walk.seconds](double seconds) {
    return path(end - seconds) * Rigid3{ExpRotation({0, std::numbers::pi, 0})};
  };
  return walk;
}

TEST(Mapper, RecognizesTheWayBackButNotAnotherPlace) {
  sim::Walk there = Brisk("hall", 0, 7);
  const FilmedRun first = RunFilmed(there);
  there.seconds -= 1;
  const FilmedRun back = RunFilmed(WayBack(there), {.map = first.Map(), .layer = 2});
  EXPECT_GT(CountInMap(back), 0.5 * back.poses.size());
  EXPECT_LT(back.FinalError(first.truth[0]), 0.1);
  EXPECT_EQ(
      CountInMap(RunFilmed(WayBack(Brisk("hall", 0, 5, 2)), {.map = first.Map(), .layer = 2})), 0);
}

TEST(Mapper, ACameraOfHalfTheResolutionSharesTheMap) {
  sim::Walk walk = Brisk("hall", 0, 4);
  const FilmedRun first = RunFilmed(walk);
  walk.rig = sim::SmallRig();
  const FilmedRun second = RunFilmed(walk, {.map = first.Map(), .layer = 2});
  EXPECT_TRUE(second.poses.back().in_map);
  EXPECT_LT(second.FinalError(first.truth[0]), 0.05);
}

TEST(Mapper, ALongVisitThatOnlyLocalizesSettlesItsOlderFramesAndLosesNone) {
  const FilmedRun first = RunFilmed(Brisk("laps-1", 0, 100));
  const FilmedRun visit =
      RunFilmed(Brisk("laps-4", 0, 100), {.map = first.Map(), .layer = 2, .localize = true});
  ASSERT_FALSE(visit.final.is_whole_walk);
  std::map<uint64_t, FinalPose> poses = visit.revised;
  for (const FinalPose& pose : visit.final.poses) poses[pose.index] = pose;
  ASSERT_EQ(poses.size(), visit.poses.size());
  for (const auto& [frame, pose] : poses) {
    ASSERT_TRUE(pose.in_map) << frame;
    ASSERT_LT(
        (first.truth[0] * pose.map_from_camera.translation - visit.truth[frame].translation).norm(),
        0.1)
        << frame;
  }
}

TEST(Mapper, AGapEndsAPendingLoopEvenIfItsKeyframeHasNoImage) {
  const sim::Walk walk = Brisk("ell", 1, 3);
  const sim::SimulatedFrame filmed = sim::Simulator(walk).Render(0);
  Tracker tracker({}, walk.rig);
  Keyframe keyframe = tracker.Track({.images = filmed.images}).value().keyframe.value();
  Mapper mapper({}, walk.rig, {.map = RunFilmed(walk).Map(), .layer = 2, .gait = {}});
  ASSERT_TRUE(mapper.AddKeyframe(keyframe, filmed.images[0], true).wants_frames);
  keyframe.starts_piece = true;
  keyframe.features.clear();
  EXPECT_FALSE(mapper.AddKeyframe(keyframe, cv::Mat(), true).wants_frames);
}

TEST(Worker, MakesThePosterWaitWhenItsBacklogIsFull) {
  Worker worker(2);
  std::vector<std::future<size_t>> backlogs;
  backlogs.reserve(500);
  for (int i = 0; i < 500; ++i) {
    backlogs.push_back(worker.Post([&] {
      std::this_thread::yield();
      return worker.backlog();
    }));
  }
  for (std::future<size_t>& backlog : backlogs) ASSERT_LE(backlog.get(), 2U);
}

TEST(Mapper, AnotherRigOnItsSideSharesTheMap) {
  const FilmedRun first = RunFilmed(Brisk("ell", 0, 6));
  sim::Walk walk = Brisk("ell", 1, 3);
  walk.rig = sim::VgaRig();
  walk.path = [path = walk.path](double seconds) {
    return path(seconds) * Rigid3{ExpRotation({0, 0, 1.5})};
  };
  const FilmedRun second = RunFilmed(walk, {.map = first.Map(), .layer = 2});
  EXPECT_TRUE(second.poses.back().in_map);
  EXPECT_LT(second.FinalError(first.truth[0]), 0.03);
}

// Bare hallways, each with the same large poster at the end.
sim::Walk PosterWalk(uint64_t seed) {
  sim::Walk walk = Brisk("corridor", 0, 4, seed);
  for (sim::Box& box : walk.scene.boxes) box.contrast = 0;
  walk.scene.boxes.push_back(
      {.extent = {Eigen::Vector3d(5, -1, 0.6), Eigen::Vector3d(5.01, 1, 2.6)}, .texture = 5});
  return walk;
}

TEST(Mapper, APosterAloneProvesNothing) {
  const FilmedRun first = RunFilmed(PosterWalk(1));
  ASSERT_EQ(first.Count(TrackingState::kTracking), first.poses.size());
  EXPECT_EQ(CountInMap(RunFilmed(PosterWalk(2), {.map = first.Map(), .layer = 2})), 0);
}

TEST(Mapper, JustAfterAShortGapAPosterWillDo) {
  const FilmedRun run = RunFilmed(PosterWalk(1), Blackout(12, 22));
  EXPECT_EQ(run.final.relocalizations, 1U);
  EXPECT_TRUE(run.poses.back().in_map);
  EXPECT_LT(run.FinalError(run.truth[0]), 0.1);
}

// Eight keyframes a metre apart. The middle four form two pieces, each after a gap whose step was
// guessed 0.2 m too long, as was the step back.
SessionGraph GraphWithADetour(double gap_variance) {
  SessionGraph graph{.cameras = RigModel(sim::SmallRig()), .atlas = {}, .nodes = {}, .points = {}};
  for (uint32_t k = 0; k < 8; ++k) {
    MapKeyframe keyframe;
    keyframe.id = k;
    keyframe.piece = k < 6 ? k / 2 * 2 : 0;
    keyframe.piece_from_camera.translation.z() = keyframe.piece == 0 ? k : k % 2;
    graph.atlas.Add(keyframe);
    Node& node = graph.nodes.emplace_back();
    node.restarted = k % 2 == 0;
    node.previous_from_camera.translation.z() = node.restarted ? 1.2 : 1;
    node.step_covariance = (node.restarted ? gap_variance : 1e-6) * Matrix6d::Identity();
  }
  graph.nodes[6].revisits = 1;
  return graph;
}

TEST(LoosePieces, AreFittedBetweenTheirNeighboursUnlessTooMuchWasGuessed) {
  SessionGraph graph = GraphWithADetour(0.1);
  SettleLoosePieces(graph);
  for (uint32_t k = 0; k < 8; ++k) {
    EXPECT_EQ(graph.PieceOf(k), 0U);
    EXPECT_NEAR(graph.PoseOf(k).translation.z(), k, 0.01);
  }
  SessionGraph vague = GraphWithADetour(1);
  SettleLoosePieces(vague);
  EXPECT_EQ(vague.PieceOf(4), 4U);
}

TEST(PoseGraph, ALoopLeavesTheVerticalAlone) {
  SessionGraph graph{.cameras = RigModel(sim::SmallRig()), .atlas = {}, .nodes = {}, .points = {}};
  for (uint32_t k = 0; k < 20; ++k) {
    MapKeyframe keyframe;
    keyframe.id = k;
    keyframe.piece_from_camera.translation.z() = k;
    graph.atlas.Add(keyframe);
    Node& node = graph.nodes.emplace_back();
    node.step_covariance = 1e-2 * Matrix6d::Identity();
    node.motion.emplace().gravity_in_camera = Eigen::Vector3d::UnitY();
  }
  CloseLoop({19, Similarity{{Eigen::Quaterniond::Identity(), {0, 1, 0}}}, 0}, graph);
  EXPECT_NEAR(graph.PoseOf(19).translation.y(), 1, 0.01);
  for (uint32_t k = 0; k < 20; ++k) EXPECT_LT(LogRotation(graph.PoseOf(k).rotation).norm(), 1e-3);
}

TEST(Mapper, TwinHallwaysCloseNoLoop) {
  // The second 10 m repeat the first exactly, so only odometry can tell them apart.
  sim::Walk walk = Brisk("corridor", 0, 20);
  std::erase_if(walk.scene.boxes, [](const sim::Box& box) {
    return box.extent.min().x() >= 10 || box.extent.max().x() <= 0;
  });
  const std::vector<sim::Box> first = walk.scene.boxes;
  for (const double shift : {10, 20}) {
    for (sim::Box box : first) {
      box.extent.translate(Eigen::Vector3d(shift, 0, 0));
      walk.scene.boxes.push_back(box);
    }
  }
  walk.path = [](double seconds) { return sim::LevelCamera({1 + 1.5 * seconds, 0, 1.6}, 0); };
  walk.seconds = 10;
  const FilmedRun run = RunFilmed(walk);
  EXPECT_EQ(CountInMap(run), run.poses.size());
  EXPECT_EQ(run.Count(TrackingState::kTracking), run.poses.size());
  EXPECT_EQ(run.final.loop_closures, 0U);
  EXPECT_LT(run.FinalError(run.truth[0]), 0.1);
}

TEST(Mapper, StandingStillNeitherDriftsNorGrowsTheMap) {
  sim::Walk walk = Brisk("corridor", 0, 1);
  walk.path = [pose = walk.path(0)](double) { return pose; };
  walk.rate_hz = 1;
  walk.seconds = 120;
  const FilmedRun run = RunFilmed(walk);
  EXPECT_LT(run.PositionError(run.poses.size() - 1), 0.003);
  ASSERT_EQ(run.keyframes.size(), 1U);
  EXPECT_GT(run.keyframes.begin()->second.landmarks.size(), 50U);
}

TEST(Mapper, APersonWhoFillsAStillViewDoesNotMoveIt) {
  sim::Walk walk = Brisk("corridor", 0, 1);
  walk.path = [](double) { return sim::LevelCamera({1, 0, 1.6}, 0); };
  walk.seconds = 8;
  const FilmedRun run = RunFilmed(
      walk, {.tamper = [&](Frame& frame) {
        // Steps in until three quarters are hidden, then sways there.
        const double seconds = static_cast<double>(frame.sequence) / walk.rate_hz;
        const double edge = std::min(-1.2 + 0.5 * seconds, 0.35) + 0.04 * std::sin(2 * seconds);
        sim::Scene scene = walk.scene;
        scene.boxes.push_back(
            {.extent = {Eigen::Vector3d(1.9, edge - 1.5, 0), Eigen::Vector3d(2, edge, 2.5)},
             .texture = 9});
        for (int side = 0; side < 2; ++side) {
          const CameraCalibration& camera = walk.rig.cameras[side];
          frame.images[side] = sim::Render(scene, camera, walk.path(0) * camera.first_from_camera);
          cv::Mat noise(frame.images[side].size(), CV_8U);
          cv::RNG(2 * frame.sequence + side + 1).fill(noise, cv::RNG::UNIFORM, 0, 4);
          frame.images[side] += noise;
        }
      }});
  for (size_t i = 0; i < run.poses.size(); ++i) ASSERT_LT(run.PositionError(i), 0.02) << i;
  EXPECT_EQ(run.Count(TrackingState::kTracking), run.poses.size());
  EXPECT_LE(run.keyframes.size(), 2U);
}

TEST(Mapper, ABlackoutAddsNoKeyframesAndEndingInOneKeepsTheMap) {
  const FilmedRun before = RunFilmed(Brisk("corridor", 0, 3));
  const FilmedRun lost = RunFilmed(Brisk("corridor", 0, 6), Blackout(before.poses.size(), 1000));
  EXPECT_EQ(lost.poses.back().state, TrackingState::kLost);
  EXPECT_NEAR(lost.keyframes.size(), before.keyframes.size(), 1);
  EXPECT_TRUE(RunFilmed(Brisk("corridor", 0, 1), Blackout(0, 1000)).keyframes.empty());
}

TEST(MapMerging, PlacesAnOverlappingMapAndRefusesAnother) {
  const FilmedRun first = RunFilmed(Brisk("loop", 0, 9));
  const FilmedRun second = RunFilmed(Brisk("loop", 4, 14));
  const MapEdit edit = MergeMaps(*first.Map(), *second.Map(), 10).value();
  const auto trace = std::ranges::find(edit.keyframes, true, &MapKeyframe::is_trace);
  ASSERT_NE(trace, edit.keyframes.end());
  EXPECT_EQ(LayerOf(trace->links.back().other), 1U);
  const MapKeyframe& last = edit.keyframes.back();
  EXPECT_EQ(LayerOf(last.id), 11U);
  EXPECT_EQ(last.piece, MakeId(1, 0));
  const Rigid3 by_first = first.truth[0] * last.piece_from_camera;
  const Rigid3 by_second = second.truth[0] * second.keyframes.rbegin()->second.piece_from_camera;
  EXPECT_LT((by_first.translation - by_second.translation).norm(), 0.05);

  const FilmedRun elsewhere = RunFilmed(Brisk("loop", 0, 6, 2));
  EXPECT_THAT(std::string(MergeMaps(*first.Map(), *elsewhere.Map(), 10).status().message()),
              testing::HasSubstr("do not overlap"));
}

}  // namespace
}  // namespace waymark
