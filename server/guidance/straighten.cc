#include "server/guidance/straighten.h"

#include <algorithm>
#include <optional>
#include <span>
#include <utility>

namespace waymark {
namespace {

using Points = std::span<const Eigen::Vector3d>;

constexpr double kWanderM = 0.3;       // Less than kCrossedM, by the spacing of the path's points.
constexpr double kHeightSlackM = 0.5;  // So that legs follow stairs, but not the wearers' heights.
constexpr double kRoundingM = 1;       // A walker starts to round a corner this far before it.
constexpr double kLeastLegM = 1.6;     // A shorter one is a part of a corner.

// Douglas and Peucker, 1973. Returns indices into `path`.
std::vector<size_t> Simplify(Points path, const FreeSpace& free_space) {
  std::vector<size_t> kept = {0};
  std::vector<size_t> ends = {path.size() - 1};
  while (!ends.empty()) {
    const size_t from = kept.back();
    const size_t to = ends.back();
    std::pair<double, size_t> worst = {0, from};  // As a share of what is allowed.
    for (size_t i = from + 1; i < to; ++i) {
      const Eigen::Vector3d off = path[i] - FootOn(path[from], path[to], path[i]);
      const double share =
          std::max(off.head<2>().norm() / kWanderM, std::abs(off.z()) / kHeightSlackM);
      worst = std::max(worst, {share, i});
    }
    if (worst.first > 1 || (worst.first > 0.5 && free_space.IsBlocked(path[from], path[to]))) {
      ends.push_back(worst.second);
    } else {
      kept.push_back(to);
      ends.pop_back();
    }
  }
  return kept;
}

struct Line {
  Eigen::Vector3d from;
  Eigen::Vector3d to;
};

// Through the leg without its rounded ends.
Line MiddleOfLeg(Points leg) {
  const double trim_m = std::min(kRoundingM, LevelDistance(leg.front(), leg.back()) / 3);
  size_t first = 0;
  size_t last = leg.size() - 1;
  while (first + 1 < last && LevelDistance(leg[first], leg.front()) < trim_m) ++first;
  while (first + 1 < last && LevelDistance(leg[last], leg.back()) < trim_m) --last;
  return {leg[first], leg[last]};
}

// Nothing for lines that are too near to parallel to meet in a clear point.
std::optional<Eigen::Vector3d> Meet(const Line& a, const Line& b, double height) {
  const Eigen::Vector3d along_a = Along(HeadingOf(a.to - a.from));
  const Eigen::Vector3d along_b = Along(HeadingOf(b.to - b.from));
  const double sine = along_a.cross(along_b).z();
  if (std::abs(sine) < 0.3) return std::nullopt;
  Eigen::Vector3d point = a.to + along_a * (b.from - a.to).cross(along_b).z() / sine;
  point.z() = height;
  return point;
}

}  // namespace

std::vector<Eigen::Vector3d> Straighten(const std::vector<Eigen::Vector3d>& path,
                                        const FreeSpace& free_space) {
  const std::vector<size_t> kept = Simplify(path, free_space);
  const auto leg = [&](size_t i) {
    return Points(path).subspan(kept[i], kept[i + 1] - kept[i] + 1);
  };
  std::vector<Eigen::Vector3d> points = {path.front()};
  for (size_t first = 1, last = 1; first + 1 < kept.size(); first = ++last) {
    while (last + 2 < kept.size() &&
           LevelDistance(path[kept[first]], path[kept[last + 1]]) < kLeastLegM) {
      ++last;
    }
    const std::optional<Eigen::Vector3d> corner =
        Meet(MiddleOfLeg(leg(first - 1)), MiddleOfLeg(leg(last)), path[kept[first]].z());
    if (corner && LevelDistance(*corner, path[kept[first]]) < kLeastLegM &&
        free_space.WasCrossed(points.back(), *corner) &&
        free_space.WasCrossed(*corner, path[kept[last + 1]])) {
      points.push_back(*corner);
    } else {
      for (size_t i = first; i <= last; ++i) points.push_back(path[kept[i]]);
    }
  }
  points.push_back(path.back());
  return points;
}

}  // namespace waymark
