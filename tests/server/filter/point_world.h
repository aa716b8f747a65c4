// A camera among points, measured with known noise: the filter without images.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include "common/camera.h"
#include "server/filter/consensus.h"
#include "server/filter/filter_state.h"
#include "tests/support/numeric.h"

namespace waymark {

class PointWorld {
 public:
  static constexpr double kFrameSeconds = 0.05;
  static constexpr double kPixelSigma = 0.3;

  // `rig` must outlive the world.
  PointWorld(const Rig& rig, uint64_t seed, int landmarks);

  // Moves the true camera as the motion model says that it may, and predicts.
  void Move();
  // A noisy sighting of each landmark in view.
  std::vector<Match> Measure();
  // Now and then swaps landmarks that have left the view for new ones, near and far.
  void Replenish();

  FilterState& state() { return state_; }

  // The pose's error, squared, in units of the filter's covariance.
  double PoseNees() const;
  double PositionError() const;

 private:
  std::optional<Sighting> Sight(const Eigen::Vector3d& in_odom);

  const Rig& rig_;
  Random random_;
  int wanted_;
  Rigid3 odom_from_camera_;
  Vector6d velocity_;
  std::vector<Eigen::Vector3d> points_;  // By id.
  FilterState state_;
};

}  // namespace waymark
