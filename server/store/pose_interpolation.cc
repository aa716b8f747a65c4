#include "server/store/pose_interpolation.h"

#include <algorithm>
#include <optional>

namespace waymark {
namespace {

TrackingState LessTrustworthy(TrackingState a, TrackingState b) {
  for (const TrackingState state :
       {TrackingState::kInitializing, TrackingState::kLost, TrackingState::kCoasting}) {
    if (a == state || b == state) return state;
  }
  return TrackingState::kTracking;
}

// Unsigned, because two stamps may lie further apart than an int64_t can count.
double ElapsedNs(int64_t from_ns, int64_t to_ns) {
  return static_cast<double>(static_cast<uint64_t>(to_ns) - static_cast<uint64_t>(from_ns));
}

// The worse of the two. That of a pose in another piece says nothing of this one's frame.
std::optional<double> AccuracyBetween(const Pose& before, const Pose& after) {
  if (!before.accuracy_m || !after.accuracy_m || before.piece != after.piece) return std::nullopt;
  return std::max(*before.accuracy_m, *after.accuracy_m);
}

}  // namespace

Pose InterpolatePose(const Pose& before, const Pose& after, int64_t time_ns) {
  const double fraction =
      ElapsedNs(before.time_ns, time_ns) / ElapsedNs(before.time_ns, after.time_ns);
  Pose pose = before;
  pose.time_ns = time_ns;
  pose.state = LessTrustworthy(before.state, after.state);
  pose.metric = before.metric && after.metric;
  pose.in_map = before.in_map && after.in_map;
  pose.accuracy_m = AccuracyBetween(before, after);
  pose.odom_arbitrary = before.odom_arbitrary || after.odom_arbitrary;
  pose.odom_from_camera = Interpolate(before.odom_from_camera, after.odom_from_camera, fraction);
  // Two pieces have two frames, so then the motion is taken from odom, which is one.
  pose.map_from_camera =
      before.piece == after.piece
          ? Interpolate(before.map_from_camera, after.map_from_camera, fraction)
          : before.map_from_camera * before.odom_from_camera.Inverse() * pose.odom_from_camera;
  pose.linear_velocity += fraction * (after.linear_velocity - before.linear_velocity);
  pose.angular_velocity += fraction * (after.angular_velocity - before.angular_velocity);
  pose.covariance += fraction * (after.covariance - before.covariance);
  return pose;
}

}  // namespace waymark
