// Runs the estimator on a simulated walk, without a server.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "client/simulator/simulator.h"
#include "server/estimator/estimator.h"

namespace waymark {

struct FilmedRun {
  absl::Status status;  // The error that ended the run, if one did.
  std::vector<Pose> poses;
  std::vector<Rigid3> truth;  // In the world, for each pose.
  std::vector<Warning> warnings;
  std::map<uint64_t, Eigen::Vector3f> landmarks;  // As a client would hold them.
  std::map<uint64_t, MapKeyframe> keyframes;      // As a store would hold them.
  std::map<uint64_t, MapKeyframe> traces;
  std::map<uint64_t, FinalPose> revised;  // As they were last given before the end, by frame.
  FinalEstimate final;

  // Its keyframes, added to those of an earlier run if one is given.
  std::shared_ptr<const IndexedMap> Map(const FilmedRun* earlier = nullptr) const;

  int Count(TrackingState state) const;
  // Of odom_from_camera at a frame, with no alignment but that of the first frame.
  double PositionError(size_t frame) const;
  double RotationError(size_t frame) const;
  // The largest over the final poses that are in the map, whose origin is `world_from_map`.
  // Infinite if there is no such pose.
  double FinalError(const Rigid3& world_from_map) const;
};

struct FilmedRunOptions {
  std::map<std::string, std::string> settings = {};
  std::function<void(Frame&)> tamper = {};  // Gets each frame before the estimator does.
  std::shared_ptr<const IndexedMap> map = {};
  uint32_t layer = 1;
  bool live = false;
  std::optional<GaitProfile> gait = {};
  std::function<bool(size_t frame)> skip = {};  // Its readings go with the next frame.
  bool localize = false;
};

// Fails the test if a pose is not finite, or a map update contradicts an earlier one.
FilmedRun RunFilmed(const sim::Walk& walk, const FilmedRunOptions& options = {});

// Covers the lenses from frame `first` until frame `end`.
FilmedRunOptions Blackout(uint64_t first, uint64_t end);

// The first seconds of a built-in walk, at 15 Hz.
sim::Walk ShortWalk(const std::string& name, double seconds, uint64_t seed = 1);

}  // namespace waymark
