#include "server/mapping/atlas.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace waymark {
namespace {

constexpr double kCellSide = 8;
constexpr double kMaxRadius = 5 * kCellSide;
constexpr int kVoteNeighbours = 2;  // Keyframes this close in the list share their votes.
constexpr int kMinVotes = 6;

}  // namespace

Atlas::Atlas(StoredMap map) {
  ApplyJoins(map);
  keyframes_.reserve(map.keyframes.size());
  for (MapKeyframe& keyframe : map.keyframes) Add(std::move(keyframe));
}

void Atlas::Add(MapKeyframe keyframe) {
  const auto index = static_cast<uint32_t>(keyframes_.size());
  std::vector<Look> looks = std::exchange(keyframe.looks, {});
  keyframes_.push_back(std::move(keyframe));
  SetLooks(index, std::move(looks));
}

void Atlas::SetLooks(uint32_t keyframe, std::vector<Look> looks) {
  for (const Look& look : looks) index_.Add(look.descriptor, keyframe);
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
  for (uint32_t i = 0; i < keyframes_.size(); ++i) Grid(i);
}

std::vector<uint32_t> Atlas::Recall(const std::vector<Descriptor>& query, uint32_t end,
                                    int count) const {
  std::vector<uint32_t> votes;
  for (const Descriptor& descriptor : query) index_.Vote(descriptor, end, votes);
  std::map<int64_t, double> tally;
  for (const uint32_t vote : votes) {
    for (int offset = -kVoteNeighbours; offset <= kVoteNeighbours; ++offset) {
      tally[int64_t{vote} + offset] += 1 - 0.1 * std::abs(offset);
    }
  }
  std::vector<std::pair<double, int64_t>> ranked;
  for (const auto& [keyframe, score] : tally) {
    const bool exists = keyframe >= 0 && keyframe < std::min<int64_t>(end, std::ssize(keyframes_));
    if (exists && score >= kMinVotes) ranked.emplace_back(-score, keyframe);
  }
  std::ranges::sort(ranked);

  std::vector<uint32_t> best;
  for (const auto& entry : ranked) {
    if (std::ssize(best) == count) break;
    const auto is_neighbour = [&](int64_t other) {
      return std::abs(other - entry.second) <= 2 * kVoteNeighbours;
    };
    if (std::ranges::none_of(best, is_neighbour))
      best.push_back(static_cast<uint32_t>(entry.second));
  }
  return best;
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
          if ((there - position).norm() <= radius) near.push_back(keyframe);
        }
      }
    }
  }
  std::ranges::sort(near);
  return near;
}

}  // namespace waymark
