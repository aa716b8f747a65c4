#include "server/gait/path_window.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/median.h"

namespace waymark {
namespace {

constexpr double kMaxGapS = 0.45;

// A move is not the walker's if it differs from its neighbours by this many times the usual speed,
// and the usual such difference, together.
constexpr double kJumpInSpeeds = 0.6;
constexpr double kJumpInJitters = 3;

std::vector<double> Intervals(std::span<const PathPoint> path) {
  std::vector<double> intervals;
  for (size_t i = 1; i < path.size(); ++i) {
    intervals.push_back(path[i].seconds - path[i - 1].seconds);
  }
  return intervals;
}

Eigen::Vector3d MedianAround(const std::vector<Eigen::Vector3d>& vectors, size_t index) {
  const size_t end = std::min(index + 3, vectors.size());
  Eigen::Vector3d median;
  for (int axis = 0; axis < 3; ++axis) {
    std::vector<double> values;
    for (size_t i = index - std::min<size_t>(index, 2); i < end; ++i) {
      values.push_back(vectors[i][axis]);
    }
    median[axis] = Median(std::move(values));
  }
  return median;
}

// The velocity from each point to the next.
std::vector<Eigen::Vector3d> VelocitiesWithoutJumps(std::span<const PathPoint> path) {
  std::vector<Eigen::Vector3d> velocities;
  std::vector<double> speeds;
  for (size_t i = 1; i < path.size(); ++i) {
    velocities.emplace_back((path[i].position - path[i - 1].position) /
                            (path[i].seconds - path[i - 1].seconds));
    speeds.push_back(velocities.back().norm());
  }
  std::vector<Eigen::Vector3d> usual;
  std::vector<double> jitters;
  for (size_t i = 0; i < velocities.size(); ++i) {
    usual.push_back(MedianAround(velocities, i));
    jitters.push_back((velocities[i] - usual[i]).norm());
  }
  const double limit = kJumpInSpeeds * Median(std::move(speeds)) + kJumpInJitters * Median(jitters);
  for (size_t i = 0; i < velocities.size(); ++i) {
    if (jitters[i] > limit) velocities[i] = usual[i];
  }
  return velocities;
}

}  // namespace

double PoseRate(std::span<const PathPoint> path) { return 1 / Median(Intervals(path)); }

Eigen::Matrix3Xd PathWindow::Smoothed(double seconds) const {
  const Eigen::Index count = velocities.cols();
  const double span = std::min(seconds * kWindowRateHz, static_cast<double>(count));
  Eigen::Matrix3Xd smoothed = Eigen::Matrix3Xd::Zero(3, count);
  for (Eigen::Index i = 0; i < count; ++i) {
    const double from =
        std::clamp(static_cast<double>(i) + (1 - span) / 2, 0.0, static_cast<double>(count) - span);
    const double to = from + span;
    for (auto j = static_cast<Eigen::Index>(from); j < count && static_cast<double>(j) < to; ++j) {
      const auto start = static_cast<double>(j);
      smoothed.col(i) += (std::min(to, start + 1) - std::max(from, start)) * velocities.col(j);
    }
  }
  return smoothed / span;
}

std::optional<PathWindow> CutWindow(std::span<const PathPoint> path, double end_s,
                                    double length_s) {
  const double start_s = end_s - length_s;
  const auto after_start = std::ranges::upper_bound(path, start_s, {}, &PathPoint::seconds);
  const auto last = std::ranges::lower_bound(path, end_s, {}, &PathPoint::seconds);
  if (after_start == path.begin() || last == path.end() || last < after_start) return std::nullopt;
  path = {after_start - 1, last + 1};
  if (std::ranges::max(Intervals(path)) > kMaxGapS || !ResolvesCadence(PoseRate(path))) {
    return std::nullopt;
  }

  // Each sample is the mean over its slot, so that a fast tracker's jitter does not alias.
  const std::vector<Eigen::Vector3d> velocities = VelocitiesWithoutJumps(path);
  const auto count = static_cast<int>(length_s * kWindowRateHz);
  PathWindow window{end_s - length_s / 2, Eigen::Matrix3Xd::Zero(3, count), Eigen::VectorXd(count)};
  size_t move = 0;
  for (int i = 0; i < count; ++i) {
    const double from = start_s + i / kWindowRateHz;
    const double to = from + 1 / kWindowRateHz;
    for (; move < velocities.size(); ++move) {
      const double overlap =
          std::min(to, path[move + 1].seconds) - std::max(from, path[move].seconds);
      window.velocities.col(i) += overlap * kWindowRateHz * velocities[move];
      if (path[move + 1].seconds > to) break;
    }
    window.weights[i] = (1 - std::cos(2 * std::numbers::pi * (i + 0.5) / count)) / count;
  }
  if (!std::isfinite(window.velocities.squaredNorm())) return std::nullopt;
  return window;
}

}  // namespace waymark
