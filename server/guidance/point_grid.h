// Finds the points near a position, in a level frame.
#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "server/guidance/plane.h"

namespace waymark {

class PointGrid {
 public:
  explicit PointGrid(double cell_m) : cell_m_(cell_m) {}

  // Returns its index. They count from 0.
  uint32_t Add(const Eigen::Vector3d& point) {
    const auto index = static_cast<uint32_t>(points_.size());
    cells_[{CellOf(point.x()), CellOf(point.y())}].push_back(index);
    points_.push_back(point);
    return index;
  }

  size_t size() const { return points_.size(); }
  const Eigen::Vector3d& operator[](uint32_t index) const { return points_[index]; }

  // Whether `test` holds for the index of any point within `radius_m` as seen from above.
  template <typename Test>
  bool AnyNear(const Eigen::Vector3d& centre, double radius_m, const Test& test) const {
    for (int64_t x = CellOf(centre.x() - radius_m); x <= CellOf(centre.x() + radius_m); ++x) {
      for (int64_t y = CellOf(centre.y() - radius_m); y <= CellOf(centre.y() + radius_m); ++y) {
        const auto cell = cells_.find(std::pair(x, y));
        if (cell == cells_.end()) continue;
        for (const uint32_t index : cell->second) {
          if (LevelDistance(points_[index], centre) <= radius_m && test(index)) return true;
        }
      }
    }
    return false;
  }

  // Those on the same floor, the nearest first.
  std::vector<uint32_t> Near(const Eigen::Vector3d& centre, double radius_m) const {
    std::vector<uint32_t> near;
    AnyNear(centre, radius_m, [&](uint32_t index) {
      if (AreOnOneFloor(points_[index], centre)) near.push_back(index);
      return false;
    });
    std::ranges::sort(near, {}, [&](uint32_t index) {
      return std::pair((points_[index] - centre).head<2>().squaredNorm(), index);
    });
    return near;
  }

 private:
  int64_t CellOf(double coordinate) const {
    return static_cast<int64_t>(std::floor(coordinate / cell_m_));
  }

  double cell_m_;
  std::vector<Eigen::Vector3d> points_;
  absl::flat_hash_map<std::pair<int64_t, int64_t>, std::vector<uint32_t>> cells_;
};

}  // namespace waymark
