#include "server/guidance/body_motion.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/guidance/plane.h"

namespace waymark {
namespace {

constexpr double kStrideS = 1.1;        // Two steps, over which the sway cancels.
constexpr double kLeastWalkMps = 0.25;  // A head that turns or sways moves more slowly.
constexpr double kSteadyTravel = Radians(20);
constexpr double kSteadyGaze = Radians(12);
constexpr double kLearningS = 20;  // Glances to either side cancel over this time.

}  // namespace

Body BodyMotion::Update(double seconds, const Pose& pose,
                        const Eigen::Quaterniond& level_from_map) {
  if (std::exchange(segment_, pose.segment) != pose.segment ||
      (!samples_.empty() && seconds - samples_.back().seconds > kStrideS)) {
    samples_.clear();
    forward_in_odom_.reset();
  }
  const double interval_s = samples_.empty() ? 0 : seconds - samples_.back().seconds;
  samples_.push_back({seconds, pose.odom_from_camera});
  while (samples_.size() > 2 && samples_[1].seconds <= seconds - kStrideS) samples_.pop_front();

  const Eigen::Quaterniond level_from_odom =
      level_from_map * pose.map_from_camera.rotation * pose.odom_from_camera.rotation.conjugate();
  const auto velocity = [&](const Sample& from, const Sample& to) -> Eigen::Vector3d {
    Eigen::Vector3d way =
        level_from_odom * (to.odom_from_camera.translation - from.odom_from_camera.translation);
    way.z() = 0;
    return way / std::max(to.seconds - from.seconds, kStrideS / 4);
  };
  const auto gaze = [&](const Sample& sample) -> Eigen::Vector3d {
    return level_from_odom * (sample.odom_from_camera.rotation * forward_in_camera_);
  };
  const Sample& first = samples_.front();
  const Sample& middle = Before(seconds - kStrideS / 2);
  const Sample& last = samples_.back();
  const bool is_full = seconds - first.seconds >= kStrideS;
  const Eigen::Vector3d earlier = velocity(first, middle);
  const Eigen::Vector3d later = velocity(middle, last);

  Body body;
  body.position = level_from_map * pose.map_from_camera.translation;
  // A camera that points at the floor or the ceiling shows no heading.
  if (gaze(last).head<2>().norm() > 0.5) body.gaze = HeadingOf(gaze(last));
  if (later.norm() > kLeastWalkMps) {
    body.is_steady = is_full && earlier.norm() > kLeastWalkMps &&
                     std::abs(TurnBetween(HeadingOf(earlier), HeadingOf(later))) < kSteadyTravel;
    const Eigen::Vector3d forward = (body.is_steady ? velocity(first, last) : later).normalized();
    body.velocity = later.norm() * forward;
    forward_in_odom_ = level_from_odom.conjugate() * forward;
    if (body.is_steady) {
      learnt_s_ = std::min(learnt_s_ + interval_s, kLearningS);
      const Eigen::Vector3d seen = pose.odom_from_camera.rotation.conjugate() * *forward_in_odom_;
      const double share = interval_s / (learnt_s_ + kStrideS);
      forward_in_camera_ = (forward_in_camera_ + share * (seen - forward_in_camera_)).normalized();
    }
  } else if (body.gaze && is_full && earlier.norm() <= kLeastWalkMps) {
    body.is_steady = std::ranges::all_of(samples_, [&, now = *body.gaze](const Sample& sample) {
      return std::abs(TurnBetween(HeadingOf(gaze(sample)), now)) < kSteadyGaze;
    });
    if (body.is_steady) forward_in_odom_ = level_from_odom.conjugate() * Along(*body.gaze);
  }
  if (forward_in_odom_) body.heading = HeadingOf(level_from_odom * *forward_in_odom_);
  return body;
}

const BodyMotion::Sample& BodyMotion::Before(double seconds) const {
  const auto after = std::ranges::upper_bound(samples_, seconds, {}, &Sample::seconds);
  return after == samples_.begin() ? *after : *(after - 1);
}

}  // namespace waymark
