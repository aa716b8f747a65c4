#include "server/map/map_accuracy.h"

#include <gtest/gtest.h>

namespace waymark {
namespace {

// The doubt of a camera whose heading was guessed at the origin, and that has since drifted by
// `sigma_m`. Its covariance has it 2 cm from where it is.
OdomDoubt AfterALoss(const Eigen::Vector3d& position, const Eigen::Vector3d& slack,
                     double sigma_m) {
  Matrix6d lever = Matrix6d::Identity();
  lever.topRightCorner<3, 3>() = -Skew(position + 0.02 * slack);
  OdomDoubt doubt = {position, lever * lever.transpose()};
  doubt.covariance.diagonal().head<3>().array() += sigma_m * sigma_m;
  return doubt;
}

TEST(MapAccuracy, AFixAfterALossIsAsGoodAsAnyOther) {
  const Eigen::Vector3d along = Eigen::Vector3d::UnitX();
  const MapFix fix = {AfterALoss(10 * along, -along, 0), {0.03, 0.01}};
  EXPECT_NEAR(SigmasAfter(fix, AfterALoss(11 * along, along, 0), 1, 0).position, 0.03, 0.005);
  EXPECT_NEAR(SigmasAfter(fix, AfterALoss(11 * along, along, 0.5), 1, 0).position, 0.5, 0.005);
}

}  // namespace
}  // namespace waymark
