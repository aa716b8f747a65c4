#include "server/guidance/walk_network.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace waymark {
namespace {

constexpr double kNodeSpacingM = 0.25;
// Two bodies with a wall between them are farther apart than this.
constexpr double kOverlapM = 0.55;
constexpr size_t kMaxOverlaps = 8;  // Of one node, however many walks have passed it.
// Walks that pass each other within this are joined if the gap was seen to be free. Glass looks
// free too, so a route takes such a bridge only to save a long way round.
constexpr double kMaxBridgeM = 1.5;
constexpr double kBridgePenaltyM = 10;
// Ramps rise by up to 1 in 12, and stairs by 1 in 2.
constexpr double kStairsSlope = 0.25;
constexpr double kSlopeReachM = 0.5;

}  // namespace

WalkNetwork::WalkNetwork(const std::vector<const MapKeyframe*>& keyframes) {
  const std::vector<Passage> passages = FindPassages(keyframes);
  level_from_piece_ = FindLevel(passages);
  for (const Passage& passage : passages) AddPassage(passage);
  for (const MapKeyframe* keyframe : keyframes) {
    const Rigid3 level_from_camera = Rigid3{level_from_piece_} * keyframe->piece_from_camera;
    std::vector<Eigen::Vector3d> landmarks;
    landmarks.reserve(keyframe->landmarks.size());
    for (const HostedLandmark& landmark : keyframe->landmarks)
      landmarks.push_back(level_from_camera * landmark.in_camera.cast<double>().eval());
    if (!landmarks.empty()) free_space_.AddView(level_from_camera.translation, landmarks);
  }
  JoinOverlaps();
  BridgeGaps();
}

std::optional<uint32_t> WalkNetwork::Entry(const Eigen::Vector3d& position) const {
  constexpr size_t kMaxTries = 40;
  const std::vector<uint32_t> near = nodes_.Near(position, kReachM);
  for (size_t i = 0; i < std::min(near.size(), kMaxTries); ++i) {
    const Eigen::Vector3d& node = nodes_[near[i]];
    if (LevelDistance(node, position) < kOverlapM || free_space_.IsFree(position, node))
      return near[i];
  }
  return std::nullopt;
}

void WalkNetwork::AddPassage(const Passage& passage) {
  const auto first = static_cast<uint32_t>(nodes_.size());
  const auto add = [&](const Eigen::Vector3d& position) {
    const uint32_t node = nodes_.Add(position);
    edges_.emplace_back();
    free_space_.AddCrossed(position);
    if (node > first) Connect(node - 1, node, 0);
  };
  add(level_from_piece_ * passage.front()->piece_from_camera.translation);
  for (const MapKeyframe* keyframe : passage) {
    const Eigen::Vector3d from = nodes_[nodes_.size() - 1];
    const Eigen::Vector3d step = level_from_piece_ * keyframe->piece_from_camera.translation - from;
    // Someone who stands and looks around makes keyframes, but no way.
    if (step.norm() < kNodeSpacingM / 2) continue;
    const int parts = static_cast<int>(std::ceil(step.norm() / kNodeSpacingM));
    for (int part = 1; part <= parts; ++part) add(from + step * part / parts);
  }
  MarkStairs(first, nodes_.size());
}

void WalkNetwork::MarkStairs(uint32_t first, uint32_t end) {
  for (uint32_t node = first; node < end; ++node) {
    const auto is_near = [&](uint32_t other) {
      return (nodes_[other] - nodes_[node]).norm() < kSlopeReachM;
    };
    uint32_t before = node;
    uint32_t after = node;
    while (before > first && is_near(before)) --before;
    while (after + 1 < end && is_near(after)) ++after;
    const double run_m = std::max(LevelDistance(nodes_[before], nodes_[after]), kSlopeReachM);
    on_stairs_.push_back(std::abs(nodes_[after].z() - nodes_[before].z()) > kStairsSlope * run_m);
  }
}

void WalkNetwork::Connect(uint32_t a, uint32_t b, double extra_m) {
  if (std::ranges::find(edges_[a], b, &Edge::to) != edges_[a].end()) return;
  const auto cost_m = static_cast<float>((nodes_[a] - nodes_[b]).norm() + extra_m);
  edges_[a].push_back({b, cost_m});
  edges_[b].push_back({a, cost_m});
}

// Wearers differ in height. Beside stairs, though, a difference is a drop behind a railing.
bool WalkNetwork::AreAtOneHeight(uint32_t a, uint32_t b) const {
  constexpr double kBesideStairsM = 0.4;
  return !(on_stairs_[a] || on_stairs_[b]) ||
         std::abs(nodes_[a].z() - nodes_[b].z()) < kBesideStairsM;
}

void WalkNetwork::JoinOverlaps() {
  for (uint32_t node = 0; node < nodes_.size(); ++node) {
    std::vector<uint32_t> near = nodes_.Near(nodes_[node], kOverlapM);
    near.resize(std::min(near.size(), kMaxOverlaps));
    for (const uint32_t other : near) {
      if (other != node && AreAtOneHeight(node, other)) Connect(node, other, 0);
    }
  }
}

void WalkNetwork::BridgeGaps() {
  std::vector<uint32_t> reached(nodes_.size(), UINT32_MAX);
  // Every fourth node is about one a metre.
  for (uint32_t node = 0; node < nodes_.size(); node += 4) {
    if (on_stairs_[node]) continue;
    Flood(node, reached);
    const std::vector<uint32_t> near = nodes_.Near(nodes_[node], kMaxBridgeM);
    const auto apart = std::ranges::find_if(
        near, [&](uint32_t other) { return reached[other] != node && !on_stairs_[other]; });
    if (apart != near.end() && free_space_.IsFree(nodes_[node], nodes_[*apart]))
      Connect(node, *apart, kBridgePenaltyM);
  }
}

void WalkNetwork::Flood(uint32_t node, std::vector<uint32_t>& reached) const {
  std::vector<uint32_t> open = {node};
  reached[node] = node;
  while (!open.empty()) {
    const uint32_t from = open.back();
    open.pop_back();
    for (const Edge& edge : edges_[from]) {
      if (reached[edge.to] == node || (nodes_[edge.to] - nodes_[node]).norm() > 2 * kMaxBridgeM)
        continue;
      reached[edge.to] = node;
      open.push_back(edge.to);
    }
  }
}

}  // namespace waymark
