#include "client/cli/top_view.h"

#include <cmath>
#include <complex>
#include <numbers>

#include <Eigen/Eigenvalues>

namespace waymark::client {
namespace {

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

Matrix3d TurnedAboutZ(double angle, const Matrix3d& view_from_map) {
  return Eigen::AngleAxisd(angle, Vector3d::UnitZ()) * view_from_map;
}

// Buildings are square, so this takes the mean of the directions of travel modulo a right angle.
double GridAngle(const Trajectory& path, const Matrix3d& view_from_map) {
  std::complex<double> sum = 0;
  Vector3d last = path[0].pose.translation;
  for (const TimedPose& timed : path) {
    const Vector3d step = view_from_map * (timed.pose.translation - last);
    if (step.head<2>().norm() < 0.5) continue;  // Shorter steps show the head's sway.
    sum += std::polar(1.0, 4 * std::atan2(step.y(), step.x()));
    last = timed.pose.translation;
  }
  return std::arg(sum) / 4;
}

}  // namespace

Matrix3d TopView(const Trajectory& path) {
  if (path.empty()) return TopView({TimedPose()});
  const Vector3d down = FindDown(path);
  const Vector3d right = down.unitOrthogonal();
  Matrix3d view;
  view << right.transpose(), down.cross(right).transpose(), down.transpose();
  view = TurnedAboutZ(-GridAngle(path, view), view);

  Eigen::AlignedBox3d bounds;
  for (const TimedPose& timed : path) bounds.extend(view * timed.pose.translation);
  const Vector3d sizes = bounds.sizes();
  if (sizes.y() > sizes.x()) view = TurnedAboutZ(std::numbers::pi / 2, view);
  // The start goes on the left.
  const Vector3d outward = path[path.size() / 2].pose.translation - path[0].pose.translation;
  return (view * outward).x() < 0 ? TurnedAboutZ(std::numbers::pi, view) : view;
}

}  // namespace waymark::client
