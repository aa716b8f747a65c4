#pragma once

#include "common/rigid3.h"

namespace waymark {

// A rigid transform between frames whose units of length differ. Name each one a_from_b.
struct Similarity {
  Rigid3 rigid;
  double scale = 1;  // Units of a in one unit of b. It is applied first.

  Eigen::Vector3d operator*(const Eigen::Vector3d& point) const { return rigid * (scale * point); }

  // Carries a camera's pose in b to a. Lengths in the camera's own frame change units too.
  Rigid3 operator*(const Rigid3& b_from_camera) const {
    return rigid * Rigid3{b_from_camera.rotation, scale * b_from_camera.translation};
  }

  Similarity operator*(const Similarity& other) const {
    return {*this * other.rigid, scale * other.scale};
  }

  Similarity Inverse() const {
    const Rigid3 inverse = rigid.Inverse();
    return {{inverse.rotation, inverse.translation / scale}, 1 / scale};
  }

  // The one that takes `b_from_camera` to `a_from_camera`.
  static Similarity Between(const Rigid3& a_from_camera, const Rigid3& b_from_camera,
                            double scale) {
    return Similarity{a_from_camera, scale} * Similarity{b_from_camera}.Inverse();
  }
};

}  // namespace waymark
