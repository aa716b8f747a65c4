#pragma once

#include "common/rigid3.h"

namespace waymark {

// How unsure a pose in odom is, in a form that also gives the doubt of the way between two poses.
struct OdomDoubt {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  // Of the errors that have piled up since the start: position, then rotation, in odom axes.
  Matrix6d covariance = Matrix6d::Zero();
  double share = 0;  // On top of those, any way is off by this share of its length, on each axis.
};

}  // namespace waymark
