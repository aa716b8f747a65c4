#include "common/trajectory.h"

#include <algorithm>
#include <cmath>
#include <iterator>

#include <Eigen/Geometry>

namespace waymark {
namespace {

std::optional<Eigen::Vector3d> PositionAt(const Trajectory& trajectory, int64_t time_ns) {
  const auto after = std::ranges::lower_bound(trajectory, time_ns, {}, &TimedPose::time_ns);
  if (after == trajectory.end()) return std::nullopt;
  if (after->time_ns == time_ns) return after->pose.translation;
  if (after == trajectory.begin()) return std::nullopt;
  const auto before = std::prev(after);
  const double fraction = static_cast<double>(time_ns - before->time_ns) /
                          static_cast<double>(after->time_ns - before->time_ns);
  return Interpolate(before->pose, after->pose, fraction).translation;
}

}  // namespace

double PathLength(const Trajectory& trajectory) {
  double length = 0;
  for (size_t i = 1; i < trajectory.size(); ++i) {
    length += (trajectory[i].pose.translation - trajectory[i - 1].pose.translation).norm();
  }
  return length;
}

std::optional<TrajectoryError> AlignedError(const Trajectory& truth, const Trajectory& estimate) {
  Eigen::Matrix3Xd from(3, estimate.size());
  Eigen::Matrix3Xd to(3, estimate.size());
  Eigen::Index count = 0;
  for (const TimedPose& timed : estimate) {
    if (const std::optional<Eigen::Vector3d> position = PositionAt(truth, timed.time_ns)) {
      from.col(count) = timed.pose.translation;
      to.col(count++) = *position;
    }
  }
  if (count < 3) return std::nullopt;
  from.conservativeResize(3, count);
  to.conservativeResize(3, count);

  const Eigen::Isometry3d fit(Eigen::umeyama(from, to, /*with_scaling=*/false));
  TrajectoryError error;
  error.poses = count;
  error.truth_from_estimate = {Eigen::Quaterniond(fit.linear()), fit.translation()};
  double squares = 0;
  for (Eigen::Index i = 0; i < count; ++i) {
    const double distance = (error.truth_from_estimate * from.col(i).eval() - to.col(i)).norm();
    squares += distance * distance;
    error.max_m = std::max(error.max_m, distance);
  }
  error.rmse_m = std::sqrt(squares / static_cast<double>(count));
  return error;
}

}  // namespace waymark
