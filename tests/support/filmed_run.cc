#include "tests/support/filmed_run.h"

#include <algorithm>
#include <limits>
#include <optional>

#include <gtest/gtest.h>
#include <opencv2/core.hpp>

#include "client/simulator/walks.h"

namespace waymark {
namespace {

void Apply(const MapUpdate& update, std::map<uint64_t, Eigen::Vector3f>& landmarks) {
  for (const Landmark& landmark : update.added) {
    EXPECT_TRUE(landmarks.emplace(landmark.id, landmark.position_in_map).second);
  }
  for (const Landmark& landmark : update.moved)
    landmarks.at(landmark.id) = landmark.position_in_map;
  for (const uint64_t id : update.removed) EXPECT_EQ(landmarks.erase(id), 1U);
}

void Apply(const MapEdit& edit, FilmedRun& run) {
  for (const MapKeyframe& keyframe : edit.keyframes) {
    (keyframe.is_trace ? run.keyframes : run.traces).erase(keyframe.id);
    (keyframe.is_trace ? run.traces : run.keyframes)[keyframe.id] = keyframe;
  }
  for (const uint64_t id : edit.removed) {
    run.keyframes.erase(id);
    run.traces.erase(id);
  }
}

}  // namespace

std::shared_ptr<const IndexedMap> FilmedRun::Map(const FilmedRun* earlier) const {
  StoredMap map;
  for (const FilmedRun* run : {earlier, this}) {
    if (run == nullptr) continue;
    for (const auto& [id, keyframe] : run->keyframes) map.keyframes.push_back(keyframe);
  }
  EXPECT_TRUE(Validate(map).ok());
  return std::make_shared<const IndexedMap>(std::move(map));
}

double FilmedRun::FinalError(const Rigid3& world_from_map) const {
  std::optional<double> largest;
  for (const FinalPose& pose : final.poses) {
    if (!pose.in_map || poses[pose.index].state != TrackingState::kTracking) continue;
    const Eigen::Vector3d in_world = world_from_map * pose.map_from_camera.translation;
    largest = std::max(largest.value_or(0), (in_world - truth[pose.index].translation).norm());
  }
  return largest.value_or(std::numeric_limits<double>::infinity());
}

int FilmedRun::Count(TrackingState state) const {
  return static_cast<int>(std::ranges::count(poses, state, &Pose::state));
}

double FilmedRun::PositionError(size_t frame) const {
  return ((truth[0].Inverse() * truth.at(frame)).Inverse() * poses[frame].odom_from_camera)
      .translation.norm();
}

double FilmedRun::RotationError(size_t frame) const {
  return (truth[0].Inverse() * truth.at(frame))
      .rotation.angularDistance(poses[frame].odom_from_camera.rotation);
}

FilmedRun RunFilmed(const sim::Walk& walk, const FilmedRunOptions& options) {
  const sim::Simulator simulator(walk);
  EstimatorSetup setup;
  setup.rig = walk.rig;
  setup.options = options.settings;
  setup.map = options.map;
  setup.layer = options.layer;
  setup.extend_map = !options.localize;
  setup.live = options.live;
  setup.gait = options.gait;
  FilmedRun run;
  auto estimator = MakeEstimator(setup);
  run.status = estimator.status();
  if (!run.status.ok()) return run;
  Readings skipped;
  for (size_t i = 0; i < simulator.frame_count(); ++i) {
    const sim::SimulatedFrame filmed = simulator.Render(i);
    Frame frame;
    frame.sequence = i;
    frame.time_ns = filmed.time_ns;
    frame.images = filmed.images;
    frame.readings.imu = filmed.imu;
    CarryReadings(skipped, frame.readings);
    if (options.skip && options.skip(i)) {
      skipped = frame.readings;
      continue;
    }
    if (options.tamper) options.tamper(frame);
    const absl::StatusOr<FrameEstimate> estimate = (*estimator)->Process(frame);
    run.status = estimate.status();
    if (!run.status.ok()) break;
    EXPECT_TRUE(estimate->pose.map_from_camera.Log().allFinite());
    EXPECT_TRUE(estimate->pose.covariance.allFinite());
    run.poses.push_back(estimate->pose);
    run.truth.push_back(filmed.world_from_camera);
    run.warnings.insert(run.warnings.end(), estimate->warnings.begin(), estimate->warnings.end());
    Apply(estimate->map_update, run.landmarks);
    Apply(estimate->map_edit, run);
    for (const FinalPose& pose : estimate->revised_poses) run.revised[pose.index] = pose;
  }
  run.final = (*estimator)->Finish();
  Apply(run.final.map_update, run.landmarks);
  Apply(run.final.map_edit, run);
  return run;
}

FilmedRunOptions Blackout(uint64_t first, uint64_t end) {
  return {.tamper = [=](Frame& frame) {
    if (frame.sequence < first || frame.sequence >= end) return;
    for (cv::Mat& image : frame.images) cv::RNG(frame.sequence).fill(image, cv::RNG::NORMAL, 8, 2);
  }};
}

sim::Walk ShortWalk(const std::string& name, double seconds, uint64_t seed) {
  sim::Walk walk = sim::MakeWalk(name, seed).value();
  walk.seconds = std::min(walk.seconds, seconds);
  walk.rate_hz = 15;
  return walk;
}

}  // namespace waymark
