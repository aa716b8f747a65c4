// Rotations and rigid transforms, with their exponential maps.
#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

namespace waymark {

// A twist, or a small error of a pose: translation first, then rotation.
using Vector6d = Eigen::Matrix<double, 6, 1>;
using Matrix6d = Eigen::Matrix<double, 6, 6>;

// The matrix that takes w to v x w.
inline Eigen::Matrix3d Skew(const Eigen::Vector3d& v) {
  Eigen::Matrix3d skew;
  skew << 0, -v.z(), v.y(), v.z(), 0, -v.x(), -v.y(), v.x(), 0;
  return skew;
}

Eigen::Quaterniond ExpRotation(const Eigen::Vector3d& rotation_vector);

// The rotation vector, with an angle of at most pi.
Eigen::Vector3d LogRotation(const Eigen::Quaterniond& rotation);

// J such that ExpRotation(rotation_vector + d) = ExpRotation(J d) * ExpRotation(rotation_vector).
Eigen::Matrix3d RotationLeftJacobian(const Eigen::Vector3d& rotation_vector);

// Name each one a_from_b: it takes coordinates in frame b to frame a.
struct Rigid3 {
  Eigen::Quaterniond rotation = Eigen::Quaterniond::Identity();
  Eigen::Vector3d translation = Eigen::Vector3d::Zero();

  // The motion after following a constant twist for unit time.
  static Rigid3 Exp(const Vector6d& twist);
  Vector6d Log() const;

  // A such that *this * Exp(twist) = Exp(A twist) * *this.
  Matrix6d Adjoint() const;

  Rigid3 Inverse() const {
    const Eigen::Quaterniond inverse = rotation.conjugate();
    return {inverse, -(inverse * translation)};
  }

  Rigid3 operator*(const Rigid3& other) const {
    return {(rotation * other.rotation).normalized(), rotation * other.translation + translation};
  }

  Eigen::Vector3d operator*(const Eigen::Vector3d& point) const {
    return rotation * point + translation;
  }
};

// `from` at fraction 0 and `to` at 1: a straight line, and a turn at a constant rate.
Rigid3 Interpolate(const Rigid3& from, const Rigid3& to, double fraction);

}  // namespace waymark
