#include "server/map/map_accuracy.h"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>

namespace waymark {
namespace {

// The position's covariance if the rotation were known. Carrying a pose along a way leaves it as it
// is.
Eigen::Matrix3d GivenRotation(const Matrix6d& covariance) {
  const Eigen::Matrix3d cross = covariance.topRightCorner<3, 3>();
  const Eigen::Matrix3d rotation = covariance.bottomRightCorner<3, 3>();
  return covariance.topLeftCorner<3, 3>() - cross * rotation.inverse() * cross.transpose();
}

}  // namespace

PoseSigmas SigmasAfter(const MapFix& fix, const OdomDoubt& now, double scale, double scale_sigma) {
  const Eigen::Vector3d way = now.position - fix.odometry.position;
  // The errors that odometry had at the fix are still in it, and have been carried along the way.
  Matrix6d lever = Matrix6d::Identity();
  lever.topRightCorner<3, 3>() = -Skew(way);
  const Vector6d added =
      (now.covariance - lever * fix.odometry.covariance * lever.transpose()).diagonal();
  double position_variance = std::max(added.head<3>().maxCoeff(), 0.0);
  const double rotation_variance = std::max(added.tail<3>().maxCoeff(), 0.0);
  // After a loss, odom's own heading is a guess. A centimetre's slack in the lever then leaves more
  // of the old errors in the difference than there are new ones, so it is taken without a lever.
  constexpr double kGuessedVariance = 0.1 * 0.1;
  const double old_variance = fix.odometry.covariance.diagonal().tail<3>().minCoeff();
  if (old_variance > kGuessedVariance && rotation_variance < kGuessedVariance) {
    const Eigen::Matrix3d since =
        GivenRotation(now.covariance) - GivenRotation(fix.odometry.covariance);
    position_variance = std::max(since.diagonal().maxCoeff(), 0.0);
  }
  const double share = std::hypot(now.share, scale_sigma, fix.sigmas.rotation);
  return {std::hypot(fix.sigmas.position, scale * std::sqrt(position_variance),
                     scale * share * way.norm()),
          std::hypot(fix.sigmas.rotation, std::sqrt(rotation_variance))};
}

double AccuracyRadius(const PoseSigmas& sigmas) {
  constexpr double kChiSquare95 = 7.81;  // Of three degrees of freedom.
  constexpr double kLeastSigma = 0.01;   // No map is known to be truer than this.
  return std::sqrt(kChiSquare95) * std::hypot(sigmas.position, kLeastSigma);
}

}  // namespace waymark
