#include "server/map/atlas.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace waymark {
namespace {

constexpr double kCellSide = 8;
constexpr double kMaxRadius = 5 * kCellSide;

}  // namespace

Atlas::Atlas(StoredMap map) {
  ApplyJoins(map);
  keyframes_.reserve(map.keyframes.size());
  for (MapKeyframe& keyframe : map.keyframes) {
    if (keyframe.is_trace) {
      traces_.push_back(std::move(keyframe));
    } else {
      Add(std::move(keyframe));
    }
  }
}

void Atlas::Add(MapKeyframe keyframe) {
  keyframes_.push_back(std::move(keyframe));
  Grid(static_cast<uint32_t>(keyframes_.size() - 1));
}

void Atlas::SetLooks(uint32_t keyframe, std::vector<Look> looks) {
  keyframes_[keyframe].looks = std::move(looks);
  Grid(keyframe);
}

Atlas::Cell Atlas::CellOf(uint64_t piece, const Eigen::Vector3d& position) {
  const Eigen::Array3i cell = (position.array() / kCellSide).max(-1e9).min(1e9).floor().cast<int>();
  return {piece, cell.x(), cell.y(), cell.z()};
}

void Atlas::Grid(uint32_t keyframe) {
  const MapKeyframe& entry = keyframes_[keyframe];
  if (entry.looks.empty()) return;
  cells_[CellOf(entry.piece, entry.piece_from_camera.translation)].push_back(keyframe);
}

void Atlas::Regrid() {
  cells_.clear();
  for (uint32_t i = keyframes_.first(); i < keyframes_.size(); ++i) Grid(i);
}

void Atlas::DropBefore(uint32_t keyframe) {
  keyframes_.DropBefore(keyframe);
  Regrid();
}

std::vector<uint32_t> Atlas::Near(uint64_t piece, const Eigen::Vector3d& position,
                                  double radius) const {
  const Eigen::Vector3d reach = Eigen::Vector3d::Constant(std::min(radius, kMaxRadius));
  const auto [low_piece, low_x, low_y, low_z] = CellOf(piece, position - reach);
  const auto [high_piece, high_x, high_y, high_z] = CellOf(piece, position + reach);
  std::vector<uint32_t> near;
  for (int x = low_x; x <= high_x; ++x) {
    for (int y = low_y; y <= high_y; ++y) {
      const auto last = cells_.upper_bound({piece, x, y, high_z});
      for (auto cell = cells_.lower_bound({piece, x, y, low_z}); cell != last; ++cell) {
        for (const uint32_t keyframe : cell->second) {
          const Eigen::Vector3d& there = keyframes_[keyframe].piece_from_camera.translation;
          if ((there - position).norm() <= radius && !keyframes_[keyframe].looks.empty()) {
            near.push_back(keyframe);
          }
        }
      }
    }
  }
  std::ranges::sort(near);
  // A keyframe whose looks were replaced stands in the grid twice, until the next Regrid.
  near.erase(std::unique(near.begin(), near.end()), near.end());
  return near;
}

}  // namespace waymark
