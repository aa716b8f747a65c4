#include "server/session/walk_tally.h"

#include <gtest/gtest.h>

namespace waymark {
namespace {

class OneCameraTally : public testing::Test {
 protected:
  OneCameraTally() { totals_.set_arbitrary_scale(true); }

  // A scale of 0 is none.
  void Add(double x, double scale, double cadence_hz = 0) {
    Pose pose;
    pose.odom_from_camera.translation.x() = x;
    pose.metric = scale > 0;
    if (pose.metric) pose.scale = scale;
    pose.cadence_hz = cadence_hz;
    tally_.AddTracked(pose, totals_);
  }

  WalkTally tally_;
  v1::SessionTotals totals_;
};

TEST_F(OneCameraTally, NeverAddsUnitsToMetres) {
  Add(0, 0);
  Add(2, 0);
  EXPECT_TRUE(totals_.arbitrary_scale());
  EXPECT_EQ(totals_.path_length_m(), 2);
  Add(6, 3);
  Add(7, 3);
  Add(50, 0);
  Add(90, 0);
  EXPECT_FALSE(totals_.arbitrary_scale());
  EXPECT_EQ(totals_.path_length_m(), 7);
}

TEST_F(OneCameraTally, GivesTheMedianCadenceWhileWalking) {
  for (const double cadence_hz : {0.0, 0.0, 0.0, 2.5, 1.6, 0.0, 1.7}) Add(0, 0, cadence_hz);
  EXPECT_EQ(totals_.cadence_hz(), 1.7);
}

TEST_F(OneCameraTally, TakesTheFinalLengthFromTheMetricPieces) {
  std::vector<FinalPose> poses(5);
  for (int i = 0; i < 5; ++i) {
    poses[i].map_from_camera.translation.x() = i * i;
    poses[i].piece = i / 3;
    poses[i].metric = i < 3;
  }
  WalkTally::Remeasure(poses, totals_);
  EXPECT_FALSE(totals_.arbitrary_scale());
  EXPECT_EQ(totals_.path_length_m(), 4);
}

}  // namespace
}  // namespace waymark
