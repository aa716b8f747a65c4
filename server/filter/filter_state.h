// The state of the error-state EKF.
//
// Every pose is held in a local frame, with its error on the left: true = Exp(error) * estimate.
// A measurement then depends only on (anchor error - camera error), wherever it is linearized, so
// the filter can never learn its global position or heading from one.
//
// The local frame is the newest anchor, whose error is zero by definition, and the odom origin is
// one more uncertain pose in it. All drift gathers in that one block, and the rest of the
// covariance stays small and well conditioned however long the walk.
#pragma once

#include <cstdint>
#include <vector>

#include <Eigen/Core>

#include "common/rigid3.h"
#include "server/filter/anchored_point.h"

namespace waymark {

struct FilterLandmark {
  uint64_t id = 0;
  int anchor = 0;  // Index into FilterState::local_from_anchor.
  AnchoredPoint point;
};

struct FilterState {
  // Where each part's error starts in the covariance. Anchors follow, then landmarks.
  static constexpr int kCameraRow = 0;
  static constexpr int kVelocityRow = 6;
  static constexpr int kOriginRow = 12;
  static constexpr int kFixedRows = 18;

  Rigid3 local_from_camera;
  Vector6d velocity = Vector6d::Zero();  // Linear, then angular, in camera axes.
  Rigid3 local_from_odom;
  std::vector<Rigid3> local_from_anchor;  // Oldest first.
  std::vector<FilterLandmark> landmarks;
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(kFixedRows, kFixedRows);

  int anchor_count() const { return static_cast<int>(local_from_anchor.size()); }
  int landmark_count() const { return static_cast<int>(landmarks.size()); }
  static int AnchorRow(int anchor) { return kFixedRows + 6 * anchor; }
  int LandmarkRow(int landmark) const { return AnchorRow(anchor_count()) + 3 * landmark; }

  Rigid3 OdomFromCamera() const { return local_from_odom.Inverse() * local_from_camera; }

  // Of OdomFromCamera: position, then rotation, in odom axes.
  Matrix6d PoseCovariance() const;

  // A landmark as a homogeneous point in the current camera's frame.
  Eigen::Vector4d InCamera(int landmark) const;

  // Moves the estimate by an error vector.
  void Retract(const Eigen::VectorXd& error);
};

}  // namespace waymark
