#include "common/rigid3.h"

#include <cmath>

namespace waymark {

Eigen::Matrix3d RotationLeftJacobian(const Eigen::Vector3d& rotation_vector) {
  const double angle = rotation_vector.norm();
  const Eigen::Matrix3d skew = Skew(rotation_vector);
  const bool tiny = angle < 1e-4;
  const double first = tiny ? 0.5 : (1 - std::cos(angle)) / (angle * angle);
  const double second = tiny ? 1.0 / 6 : (angle - std::sin(angle)) / (angle * angle * angle);
  return Eigen::Matrix3d::Identity() + first * skew + second * skew * skew;
}

Eigen::Quaterniond ExpRotation(const Eigen::Vector3d& rotation_vector) {
  const double angle = rotation_vector.norm();
  const double factor = angle < 1e-8 ? 0.5 : std::sin(angle / 2) / angle;
  const Eigen::Vector3d axis = factor * rotation_vector;
  return {std::cos(angle / 2), axis.x(), axis.y(), axis.z()};
}

Eigen::Vector3d LogRotation(const Eigen::Quaterniond& rotation) {
  const double sign = rotation.w() < 0 ? -1 : 1;
  const double sine = rotation.vec().norm();
  const double factor = sine < 1e-8 ? 2 : 2 * std::atan2(sine, sign * rotation.w()) / sine;
  return sign * factor * rotation.vec();
}

Rigid3 Rigid3::Exp(const Vector6d& twist) {
  return {ExpRotation(twist.tail<3>()), RotationLeftJacobian(twist.tail<3>()) * twist.head<3>()};
}

Vector6d Rigid3::Log() const {
  const Eigen::Vector3d rotation_vector = LogRotation(rotation);
  Vector6d twist;
  twist << RotationLeftJacobian(rotation_vector).inverse() * translation, rotation_vector;
  return twist;
}

Matrix6d Rigid3::Adjoint() const {
  const Eigen::Matrix3d matrix = rotation.toRotationMatrix();
  Matrix6d adjoint = Matrix6d::Zero();
  adjoint.topLeftCorner<3, 3>() = adjoint.bottomRightCorner<3, 3>() = matrix;
  adjoint.topRightCorner<3, 3>() = Skew(translation) * matrix;
  return adjoint;
}

Rigid3 Interpolate(const Rigid3& from, const Rigid3& to, double fraction) {
  return {from.rotation.slerp(fraction, to.rotation),
          from.translation + fraction * (to.translation - from.translation)};
}

}  // namespace waymark
