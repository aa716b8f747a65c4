#include "server/filter/filter_state.h"

namespace waymark {

Matrix6d FilterState::PoseCovariance() const {
  const Matrix6d cross = covariance.block<6, 6>(kCameraRow, kOriginRow);
  const Matrix6d relative = covariance.block<6, 6>(kCameraRow, kCameraRow) +
                            covariance.block<6, 6>(kOriginRow, kOriginRow) - cross -
                            cross.transpose();
  // A left error (t, r) moves the position p by t + r x p.
  const Rigid3 turn_to_odom{local_from_odom.rotation.conjugate(), Eigen::Vector3d::Zero()};
  const Rigid3 centre_on_camera{Eigen::Quaterniond::Identity(), -local_from_camera.translation};
  const Matrix6d jacobian = (turn_to_odom * centre_on_camera).Adjoint();
  const Matrix6d in_odom = jacobian * relative * jacobian.transpose();
  return (in_odom + in_odom.transpose()) / 2;
}

Eigen::Vector4d FilterState::InCamera(int landmark) const {
  const FilterLandmark& entry = landmarks[landmark];
  return TransformHomogeneous(local_from_camera.Inverse() * local_from_anchor[entry.anchor],
                              entry.point.Homogeneous());
}

void FilterState::Retract(const Eigen::VectorXd& error) {
  const auto move = [&](Rigid3& pose, int row) {
    pose = Rigid3::Exp(error.segment<6>(row)) * pose;
  };
  move(local_from_camera, kCameraRow);
  move(local_from_odom, kOriginRow);
  velocity += error.segment<6>(kVelocityRow);
  for (int i = 0; i < anchor_count(); ++i) move(local_from_anchor[i], AnchorRow(i));
  for (int i = 0; i < landmark_count(); ++i) {
    landmarks[i].point.parameters += error.segment<3>(LandmarkRow(i));
  }
}

}  // namespace waymark
