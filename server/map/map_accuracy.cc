#include "server/map/map_accuracy.h"

#include <algorithm>
#include <cmath>

namespace waymark {

PoseSigmas SigmasAfter(const MapFix& fix, const OdomDoubt& now, double scale, double scale_sigma) {
  const Eigen::Vector3d way = now.position - fix.odometry.position;
  // The errors that odometry had at the fix are still in it, and have been carried along the way.
  Matrix6d lever = Matrix6d::Identity();
  lever.topRightCorner<3, 3>() = -Skew(way);
  const Vector6d added =
      (now.covariance - lever * fix.odometry.covariance * lever.transpose()).diagonal();
  const double position_variance = std::max(added.head<3>().maxCoeff(), 0.0);
  const double rotation_variance = std::max(added.tail<3>().maxCoeff(), 0.0);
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
