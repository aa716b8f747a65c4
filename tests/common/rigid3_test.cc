#include "common/rigid3.h"

#include "tests/support/numeric.h"

namespace waymark {
namespace {

TEST(Rigid3, LogUndoesExpAtEveryAngle) {
  Random random(1);
  for (const double angle : {0.0, 1e-12, 1e-7, 1e-4, 0.01, 1.0, 3.0, 3.14159}) {
    for (int i = 0; i < 20; ++i) {
      Vector6d twist = random.Normals(6);
      twist.tail<3>() *= angle / twist.tail<3>().norm();
      EXPECT_TRUE(IsClose(Rigid3::Exp(twist).Log(), twist, 1e-9)) << angle;
    }
  }
}

TEST(Rigid3, BothSignsOfAQuaternionHaveOneLog) {
  const Eigen::Quaterniond rotation = Random(2).Pose(1, 1).rotation;
  EXPECT_TRUE(IsClose(LogRotation(Eigen::Quaterniond(-rotation.coeffs())), LogRotation(rotation)));
}

TEST(Rigid3, ProductsAndInversesActOnPoints) {
  Random random(3);
  for (int i = 0; i < 100; ++i) {
    const Rigid3 a_from_b = random.Pose(5, 2);
    const Rigid3 b_from_c = random.Pose(5, 2);
    const Eigen::Vector3d in_c = random.Normals(3, 10);
    EXPECT_TRUE(IsClose((a_from_b * b_from_c) * in_c, a_from_b * (b_from_c * in_c), 1e-12));
    EXPECT_TRUE(IsClose(b_from_c.Inverse() * (b_from_c * in_c), in_c, 1e-12));
  }
}

TEST(Rigid3, AdjointCarriesATwistAcross) {
  Random random(4);
  for (int i = 0; i < 20; ++i) {
    const Rigid3 pose = random.Pose(3, 1);
    EXPECT_TRUE(IsJacobianOf(pose.Adjoint(), [&](const Vector6d& twist) {
      return (pose * Rigid3::Exp(twist) * pose.Inverse()).Log();
    }));
  }
}

TEST(Rigid3, LeftJacobianMatchesDifferences) {
  Random random(5);
  for (const double size : {0.0, 1e-5, 0.1, 1.0}) {
    const Eigen::Vector3d at = random.Normals(3, size);
    EXPECT_TRUE(IsJacobianOf(RotationLeftJacobian(at), [&](const Eigen::Vector3d& change) {
      return LogRotation(ExpRotation(at + change) * ExpRotation(-at));
    }));
  }
}

TEST(Rigid3, InterpolationTurnsAtAConstantRate) {
  const Rigid3 to{ExpRotation({0, 2, 0}), {4, 0, 0}};
  const Rigid3 quarter = Interpolate(Rigid3(), to, 0.25);
  EXPECT_TRUE(IsClose(LogRotation(quarter.rotation), Eigen::Vector3d(0, 0.5, 0)));
  EXPECT_TRUE(IsClose(quarter.translation, Eigen::Vector3d(1, 0, 0)));
}

}  // namespace
}  // namespace waymark
