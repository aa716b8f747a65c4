// Where a wearer's body is going, from the poses of a camera that may be glancing about.
#pragma once

#include <deque>
#include <optional>

#include "common/estimate.h"

namespace waymark {

// In a level frame.
struct Body {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();  // Level. Zero for someone who stands.
  // The way that it travels. For someone who stands, the way that the head has come to rest.
  std::optional<double> heading;
  std::optional<double> gaze;  // The heading that the camera alone suggests. It turns first.
  bool is_steady = false;      // Whether `heading` is not in the middle of a change.

  bool is_walking() const { return !velocity.isZero(); }
};

class BodyMotion {
 public:
  // Takes each tracked, metric pose. `level_from_map` goes with the pose's piece.
  Body Update(double seconds, const Pose& pose, const Eigen::Quaterniond& level_from_map);

 private:
  // In the odom frame, since a fix in the map is no motion.
  struct Sample {
    double seconds = 0;
    Rigid3 odom_from_camera;
  };

  const Sample& Before(double seconds) const;

  std::deque<Sample> samples_;
  uint32_t segment_ = 0;
  std::optional<Eigen::Vector3d> forward_in_odom_;
  // Learnt while walking, since a camera may be worn askew, or look into a mirror.
  Eigen::Vector3d forward_in_camera_ = Eigen::Vector3d::UnitZ();
  double learnt_s_ = 0;
};

}  // namespace waymark
