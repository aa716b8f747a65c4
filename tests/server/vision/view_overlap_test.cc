#include "server/vision/view_overlap.h"

#include <numbers>

#include "tests/support/numeric.h"

namespace waymark {
namespace {

constexpr double kDepth = 10;

Eigen::AlignedBox2d Square(double half) {
  return {Eigen::Vector2d(-half, -half), Eigen::Vector2d(half, half)};
}

bool InPyramid(const Eigen::AlignedBox2d& view, const Eigen::Vector3d& point) {
  return point.z() > 0 && point.z() <= kDepth && view.contains(point.hnormalized());
}

TEST(ViewOverlap, IdenticalAndNestedViewsShareTheSmaller) {
  Random random(1);
  for (const double half : {1.0, 0.3}) {
    const ViewOverlap overlap(Square(1), Square(half), Rigid3(), kDepth);
    EXPECT_FALSE(overlap.IsEmpty());
    for (int i = 0; i < 500; ++i) {
      const Eigen::Vector3d point = random.Normals(3, 6);
      EXPECT_EQ(overlap.Contains(point), InPyramid(Square(half), point));
    }
  }
}

TEST(ViewOverlap, DisjointViewsShareNothing) {
  Random random(2);
  for (int i = 0; i < 50; ++i) {
    const Rigid3 away{ExpRotation({0, random.Uniform(1.2, 3), 0}), {random.Uniform(0.1, 2), 0, 0}};
    const Rigid3 far{ExpRotation(random.Normals(3)), 3 * kDepth * random.Normals(3).normalized()};
    EXPECT_TRUE(ViewOverlap(Square(0.5), Square(0.5), away, kDepth).IsEmpty());
    EXPECT_TRUE(ViewOverlap(Square(0.5), Square(0.5), far, kDepth).IsEmpty());
  }
}

TEST(ViewOverlap, ViewsThatOnlyTouchAreEmptyUntilNudged) {
  const auto is_empty = [](double turn, const Eigen::Vector3d& shift) {
    return ViewOverlap(Square(1), Square(1), {ExpRotation({0, turn, 0}), shift}, kDepth).IsEmpty();
  };
  constexpr double kPi = std::numbers::pi;
  EXPECT_TRUE(is_empty(kPi / 2, {0, 0, 0}));  // Along a face.
  EXPECT_FALSE(is_empty(kPi / 2 - 0.001, {0, 0, 0}));
  EXPECT_TRUE(is_empty(0, {2 * kDepth, 0, 0}));  // Along an edge.
  EXPECT_FALSE(is_empty(0, {2 * kDepth - 0.01, 0, 0}));
  EXPECT_TRUE(is_empty(kPi, {0, 0, 0}));  // At the apex.
  EXPECT_FALSE(is_empty(kPi, {0, 0, 0.01}));
}

TEST(ViewOverlap, AClippedRayIsExactlyWhatBothCamerasSee) {
  Random random(3);
  int inside = 0;
  for (int i = 0; i < 200; ++i) {
    const Rigid3 first_from_second = random.Pose(2, 0.6);
    const ViewOverlap overlap(Square(0.8), Square(0.6), first_from_second, kDepth);
    const Eigen::Vector3d ray =
        Eigen::Vector3d(random.Normal(0.4), random.Normal(0.4), 1).normalized();
    const std::optional<Interval> clipped = overlap.Clip(ray, {0, 100});
    EXPECT_FALSE(clipped && overlap.IsEmpty());
    for (int k = 0; k < 20; ++k) {
      const double distance = random.Uniform(0, 15);
      const bool seen =
          InPyramid(Square(0.8), distance * ray) &&
          InPyramid(Square(0.6), first_from_second.Inverse() * Eigen::Vector3d(distance * ray));
      EXPECT_EQ(clipped && distance > clipped->near && distance < clipped->far, seen);
      inside += seen ? 1 : 0;
    }
  }
  EXPECT_GT(inside, 100);
}

}  // namespace
}  // namespace waymark
