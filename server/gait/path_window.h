// A few seconds of a path, as evenly spaced velocities.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <Eigen/Core>

namespace waymark {

inline constexpr double kMinCadenceHz = 1;
inline constexpr double kMaxCadenceHz = 3;
inline constexpr double kWindowRateHz = 20;

struct PathPoint {
  double seconds = 0;
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
};

// Poses a second, by the median interval. `path` has at least two points, in time order.
double PoseRate(std::span<const PathPoint> path);

// Whether poses at this rate can show the fastest cadence.
inline bool ResolvesCadence(double rate_hz) { return rate_hz > 2.01 * kMaxCadenceHz; }

struct PathWindow {
  double middle_s = 0;
  Eigen::Matrix3Xd velocities;  // At kWindowRateHz.
  Eigen::VectorXd weights;      // A Hann window that sums to 1.

  // The velocities, each averaged over the `seconds` around it, or as many as there are.
  Eigen::Matrix3Xd Smoothed(double seconds) const;
};

// The `length_s` seconds of `path` up to `end_s`, without the jumps of its tracker. Nothing if the
// path does not cover them, or has too few poses there to show steps.
std::optional<PathWindow> CutWindow(std::span<const PathPoint> path, double end_s, double length_s);

}  // namespace waymark
