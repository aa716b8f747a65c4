#include "server/session/continuation.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace waymark {
namespace {

// How far a wearer may move and turn in each second of the gap, as standard deviations.
constexpr double kGapSpeed = 1.5;
constexpr double kGapTurnRate = 1;
constexpr double kLongestGapSeconds = 600;
constexpr double kLargestTurnSigma = 2;

Matrix6d GapCovariance(int64_t from_ns, int64_t to_ns) {
  double seconds = 1e-9 * (static_cast<double>(to_ns) - static_cast<double>(from_ns));
  if (seconds <= 0 || seconds > kLongestGapSeconds) seconds = kLongestGapSeconds;
  Vector6d sigmas;
  sigmas << Eigen::Vector3d::Constant(kGapSpeed * seconds),
      Eigen::Vector3d::Constant(std::min(kGapTurnRate * seconds, kLargestTurnSigma));
  return sigmas.cwiseAbs2().asDiagonal();
}

}  // namespace

Continuation::Continuation(const EarlierPart& earlier)
    : last_(earlier.last_pose),
      pieces_(earlier.pieces),
      loop_closures_(earlier.loop_closures),
      relocalizations_(earlier.relocalizations) {
  for (const Landmark& landmark : earlier.landmarks) known_landmarks_.insert(landmark.id);
}

void Continuation::Apply(FrameEstimate& estimate) {
  DropKnownLandmarks(estimate.map_update);
  Pose& pose = estimate.pose;
  pose.loop_closures += loop_closures_;
  pose.relocalizations += relocalizations_;
  if (!last_) return;
  PlaceInMap(estimate.map_edit, pose);
  for (FinalPose& revised : estimate.revised_poses)
    revised.in_map = revised.in_map && !pieces_.IsGuessed(revised.piece);
  if (!std::exchange(gap_is_counted_, true)) {
    last_->covariance += GapCovariance(last_->time_ns, pose.time_ns);
  }
  const Eigen::Matrix3d rotation = last_->odom_from_camera.rotation.toRotationMatrix();
  Matrix6d turn = Matrix6d::Zero();
  turn.topLeftCorner<3, 3>() = turn.bottomRightCorner<3, 3>() = rotation;
  Matrix6d lever = Matrix6d::Identity();
  lever.topRightCorner<3, 3>() = -Skew(rotation * pose.odom_from_camera.translation);
  pose.covariance = (turn * pose.covariance * turn.transpose()).eval() +
                    lever * last_->covariance * lever.transpose();
  pose.odom_from_camera = last_->odom_from_camera * pose.odom_from_camera;
  pose.linear_velocity = rotation * pose.linear_velocity;
  pose.angular_velocity = rotation * pose.angular_velocity;
  if (pose.gravity_in_odom) pose.gravity_in_odom = (rotation * *pose.gravity_in_odom).eval();
  pose.segment += last_->segment + 1;
}

void Continuation::Apply(FinalEstimate& estimate) {
  DropKnownLandmarks(estimate.map_update);
  estimate.loop_closures += loop_closures_;
  estimate.relocalizations += relocalizations_;
}

void Continuation::PlaceInMap(const MapEdit& edit, Pose& pose) {
  for (const PieceJoin& join : edit.joins) pieces_.AddJoin(join);
  // The estimator stays in a stored piece even after it has joined that to another.
  if (pieces_.BeganAsGuess(pose.piece)) {
    pieces_.Carry(pose);
    if (pieces_.IsGuessed(pose.piece)) {
      pose.in_map = false;
      has_found_map_ = false;
    }
  }
  has_found_map_ = has_found_map_ || pose.in_map;
  if (!has_found_map_) pose.accuracy_m.reset();
}

// The estimator announces each landmark of the stored map that it finds again.
void Continuation::DropKnownLandmarks(MapUpdate& update) {
  std::erase_if(update.added,
                [&](const Landmark& landmark) { return known_landmarks_.contains(landmark.id); });
  for (const uint64_t id : update.removed) known_landmarks_.erase(id);
}

}  // namespace waymark
