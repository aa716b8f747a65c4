#include "server/guidance/route.h"

#include <algorithm>
#include <cmath>

#include "server/guidance/plane.h"

namespace waymark {
namespace {

constexpr double kLeastCorner = Radians(30);  // A gentler bend is steered like a veer.
constexpr double kOneCornerM = 1.5;           // Less than two steps cannot hold two turns.
constexpr double kLastStepM = 0.6;  // A walker has arrived before a turn this near the end.

}  // namespace

Route::Route(std::vector<Eigen::Vector3d> points,
             const std::vector<std::pair<Eigen::Vector3d, Eigen::Vector3d>>& stairs)
    : points_(std::move(points)), stations_m_{0} {
  for (size_t i = 1; i < points_.size(); ++i)
    stations_m_.push_back(stations_m_.back() + LevelDistance(points_[i - 1], points_[i]));
  FindCorners();
  double passed_m = 0;
  for (const auto& [start, end] : stairs) {
    const double station_m = Project(start, passed_m, length_m());
    passed_m = Project(end, station_m, length_m());
    flights_.push_back({station_m, passed_m, end.z() - start.z()});
  }
}

Eigen::Vector3d Route::At(double station_m) const {
  const size_t leg = LegAt(station_m);
  const double share =
      (station_m - stations_m_[leg]) / std::max(stations_m_[leg + 1] - stations_m_[leg], 1e-9);
  return points_[leg] + std::clamp(share, 0.0, 1.0) * (points_[leg + 1] - points_[leg]);
}

double Route::Project(const Eigen::Vector3d& position, double from_m, double to_m) const {
  std::pair<double, double> best = {INFINITY, from_m};
  for (size_t leg = LegAt(from_m), last = LegAt(to_m); leg <= last; ++leg) {
    const double start_m = std::max(from_m, stations_m_[leg]);
    const Eigen::Vector3d start = At(start_m);
    const Eigen::Vector3d foot = FootOn(start, At(std::min(to_m, stations_m_[leg + 1])), position);
    best = std::min(best, {(foot - position).norm(), start_m + LevelDistance(start, foot)});
  }
  return best.second;
}

size_t Route::LegAt(double station_m) const {
  return std::upper_bound(stations_m_.begin() + 1, stations_m_.end() - 1, station_m) -
         stations_m_.begin() - 1;
}

void Route::FindCorners() {
  const auto heading = [&](size_t leg) { return HeadingOf(points_[leg + 1] - points_[leg]); };
  for (size_t first = 1, last = 1; first + 1 < points_.size(); first = ++last) {
    while (last + 2 < points_.size() && stations_m_[last + 1] - stations_m_[first] < kOneCornerM)
      ++last;
    const double turn = TurnBetween(heading(first - 1), heading(last));
    if (std::abs(turn) < kLeastCorner || length_m() - stations_m_[first] < kLastStepM) continue;
    // It is taken where the bends' weight lies.
    double weight = 0;
    double moment = 0;
    for (size_t i = first; i <= last; ++i) {
      const double bend = std::abs(TurnBetween(heading(i - 1), heading(i)));
      weight += bend;
      moment += bend * stations_m_[i];
    }
    corners_.push_back({moment / weight, stations_m_[last], heading(first - 1), turn});
  }
}

}  // namespace waymark
