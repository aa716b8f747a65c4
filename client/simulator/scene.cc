#include "client/simulator/scene.h"

#include <array>
#include <cmath>
#include <set>
#include <utility>

#include <opencv2/core.hpp>

namespace waymark::sim {
namespace {

constexpr double kCeilingM = 3;

// A square metre of the floor plan, named by its centre.
using Cell = std::pair<int, int>;

// The cells within `reach` of the route, along each axis.
std::set<Cell> CellsNear(const Route& route, int reach) {
  std::set<Cell> cells;
  for (size_t i = 0; i < route.size(); ++i) {
    const Eigen::Vector2d& previous = route[i == 0 ? 0 : i - 1];
    const Eigen::Vector2i low = route[i].cwiseMin(previous).array().round().cast<int>();
    const Eigen::Vector2i high = route[i].cwiseMax(previous).array().round().cast<int>();
    for (int x = low.x() - reach; x <= high.x() + reach; ++x) {
      for (int y = low.y() - reach; y <= high.y() + reach; ++y) cells.emplace(x, y);
    }
  }
  return cells;
}

Box Decorate(const Eigen::AlignedBox3d& extent, cv::RNG& random) {
  return {extent, random.next(), random.uniform(90.0F, 165.0F), random.uniform(0.7F, 1.1F)};
}

// A cabinet or a shelf against the wall of `cell` that faces along `normal`.
Eigen::AlignedBox3d Furniture(const Cell& cell, const Cell& normal, cv::RNG& random) {
  const Eigen::Vector3d out(normal.first, normal.second, 0);
  const Eigen::Vector3d along(-normal.second, normal.first, 0);
  const Eigen::Vector3d foot = Eigen::Vector3d(cell.first, cell.second, 0) + 0.5 * out;
  const double half_width = random.uniform(0.2, 0.45);
  const double depth = random.uniform(0.15, 0.55);
  const double bottom = random.uniform(0, 3) == 0 ? random.uniform(1.0, 1.8) : 0;
  const double top = bottom + (bottom > 0 ? random.uniform(0.3, 0.8) : random.uniform(0.7, 2.1));
  Eigen::AlignedBox3d extent;
  extent.extend(foot - half_width * along + bottom * Eigen::Vector3d::UnitZ());
  extent.extend(foot + half_width * along + depth * out + top * Eigen::Vector3d::UnitZ());
  return extent;
}

}  // namespace

Scene MakeHallways(const Route& route, uint64_t seed) {
  cv::RNG random(seed * 0x9e3779b97f4a7c15 + 1);
  const std::set<Cell> open = CellsNear(route, 1);
  Scene scene;
  Eigen::AlignedBox3d building;
  for (const Cell& cell : CellsNear(route, 2)) {
    if (open.contains(cell)) continue;
    const auto [x, y] = cell;
    const Eigen::AlignedBox3d wall(Eigen::Vector3d(x - 0.5, y - 0.5, 0),
                                   Eigen::Vector3d(x + 0.5, y + 0.5, kCeilingM));
    building.extend(wall);
    scene.boxes.push_back(Decorate(wall, random));
    for (const Cell& normal : std::array<Cell, 4>{{{1, 0}, {-1, 0}, {0, 1}, {0, -1}}}) {
      if (open.contains({x + normal.first, y + normal.second}) && random.uniform(0, 5) < 2) {
        scene.boxes.push_back(Decorate(Furniture(cell, normal, random), random));
      }
    }
  }
  const Eigen::Vector3d storey(0, 0, kCeilingM);
  scene.boxes.push_back({building.translated(-storey), random.next(), 100, 0.7F});
  scene.boxes.push_back({building.translated(storey), random.next(), 175, 0.5F});
  return scene;
}

}  // namespace waymark::sim
