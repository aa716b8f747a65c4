#include "common/down.h"

#include <cmath>

#include <Eigen/Eigenvalues>

namespace waymark {

using Eigen::Matrix3d;
using Eigen::Vector3d;

Vector3d FindDown(const Trajectory& path) {
  const auto count = static_cast<double>(path.size());
  Vector3d centre = Vector3d::Zero();
  Matrix3d mean_axes = Matrix3d::Zero();
  for (const TimedPose& timed : path) {
    centre += timed.pose.translation / count;
    mean_axes += timed.pose.rotation.toRotationMatrix() / count;
  }
  Matrix3d scatter = Matrix3d::Zero();
  for (const TimedPose& timed : path) {
    const Vector3d offset = timed.pose.translation - centre;
    scatter += offset * offset.transpose() / count;
  }
  const Eigen::SelfAdjointEigenSolver<Matrix3d> solver(scatter);
  const Vector3d spread_m = solver.eigenvalues().cwiseAbs().cwiseSqrt();
  Vector3d normal = solver.eigenvectors().col(0);
  const Vector3d longest = solver.eigenvectors().col(2);
  // A camera that is not upright more likely looks at the floor than at the ceiling.
  const Vector3d camera_down = mean_axes.col(1);
  const Vector3d camera_forward = mean_axes.col(2);

  // A flat path lies on the floor if the camera turned about its normal, or stands on it. A flight
  // of stairs with its landings is flat too, and does neither.
  const bool flat = spread_m[1] > 0.3 && spread_m[0] < 0.3 * spread_m[1];
  const bool turned_about_normal = (mean_axes.transpose() * normal).norm() > 0.95 &&
                                   (mean_axes.transpose() * longest).norm() < 0.9;
  if (flat && (turned_about_normal || std::abs(normal.dot(camera_down)) > 0.5)) {
    return normal.dot(camera_down + 0.5 * camera_forward) < 0 ? Vector3d(-normal) : normal;
  }
  // A long path is roughly level, which corrects for a camera that is tilted.
  for (Vector3d down : {camera_down, camera_forward}) {
    if (spread_m[2] > 1) down -= longest * longest.dot(down);
    if (down.norm() > 0.3) return down.normalized();
  }
  return normal;
}

}  // namespace waymark
