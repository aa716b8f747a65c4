// The ways that people have walked in one piece of a map, as a graph in a level frame.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/guidance/free_space.h"
#include "server/guidance/point_grid.h"
#include "server/guidance/walks.h"

namespace waymark {

// Nothing in it changes once it is made, so threads may share it.
class WalkNetwork {
 public:
  // The farthest that a walker or a place may be from a walked way.
  static constexpr double kReachM = 2.5;

  struct Edge {
    uint32_t to = 0;
    float cost_m = 0;
  };

  // The keyframes must be of one metric piece, sorted by id, and not none.
  explicit WalkNetwork(const std::vector<const MapKeyframe*>& keyframes);

  const Eigen::Quaterniond& level_from_piece() const { return level_from_piece_; }
  const PointGrid& nodes() const { return nodes_; }
  const std::vector<Edge>& EdgesOf(uint32_t node) const { return edges_[node]; }
  bool IsOnStairs(uint32_t node) const { return on_stairs_[node]; }
  const FreeSpace& free_space() const { return free_space_; }

  // The nearest node that can be reached from `position` in a straight line.
  std::optional<uint32_t> Entry(const Eigen::Vector3d& position) const;

 private:
  void AddPassage(const Passage& passage);
  void MarkStairs(uint32_t first, uint32_t end);
  void Connect(uint32_t a, uint32_t b, double extra_m);
  bool AreAtOneHeight(uint32_t a, uint32_t b) const;
  void JoinOverlaps();
  void BridgeGaps();
  // Sets `reached[n]` to `node` for the nodes that are a short walk from it.
  void Flood(uint32_t node, std::vector<uint32_t>& reached) const;

  Eigen::Quaterniond level_from_piece_;
  PointGrid nodes_{1};
  std::vector<std::vector<Edge>> edges_;
  std::vector<bool> on_stairs_;
  FreeSpace free_space_;
};

}  // namespace waymark
