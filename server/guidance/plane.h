// Geometry in a level frame: one whose z axis points up. Headings are counted from x to the left.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

#include <Eigen/Core>

namespace waymark {

// Two cameras that differ by more than this in height are on different floors. A robot's and a tall
// wearer's differ by less, and storeys by over 2.2 m.
inline constexpr double kSameFloorM = 1.3;

constexpr double Radians(double degrees) { return degrees * std::numbers::pi / 180; }
constexpr double Degrees(double radians) { return radians * 180 / std::numbers::pi; }

// The turn from one heading to another, of at most half a circle.
inline double TurnBetween(double from, double to) {
  return std::remainder(to - from, 2 * std::numbers::pi);
}

inline double HeadingOf(const Eigen::Vector3d& direction) {
  return std::atan2(direction.y(), direction.x());
}

inline Eigen::Vector3d Along(double heading) { return {std::cos(heading), std::sin(heading), 0}; }

inline double LevelDistance(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  return (a - b).head<2>().norm();
}

inline bool AreOnOneFloor(const Eigen::Vector3d& a, const Eigen::Vector3d& b) {
  return std::abs(a.z() - b.z()) < kSameFloorM;
}

// The point of the segment from `a` to `b` that is nearest to `point`, as seen from above.
inline Eigen::Vector3d FootOn(const Eigen::Vector3d& a, const Eigen::Vector3d& b,
                              const Eigen::Vector3d& point) {
  const Eigen::Vector2d span = (b - a).head<2>();
  const double share = span.dot((point - a).head<2>()) / std::max(span.squaredNorm(), 1e-12);
  return a + std::clamp(share, 0.0, 1.0) * (b - a);
}

}  // namespace waymark
