#include "server/mapping/loose_pieces.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "server/optimization/pose_graph.h"

namespace waymark {
namespace {

constexpr int kScrapKeyframes = 4;

std::map<uint64_t, int> CountKeyframes(const SessionGraph& graph) {
  std::map<uint64_t, int> counts;
  for (const MapKeyframe& keyframe : graph.atlas.keyframes()) ++counts[keyframe.piece];
  return counts;
}

// Where the tracker's step from the keyframe before puts a keyframe.
Rigid3 Stepped(const SessionGraph& graph, uint32_t keyframe) {
  return Similarity{graph.PoseOf(keyframe - 1), graph.nodes[keyframe - 1].scale} *
         graph.nodes[keyframe].previous_from_camera;
}

// The first keyframes of the pieces that the walk passes through from `first` on, until it is back
// in the piece that it left. Empty if it never is, or if too much of the way was guessed.
std::vector<uint32_t> Detour(const SessionGraph& graph, uint32_t first) {
  std::vector<uint32_t> roots;
  double variance = 0;  // Of the guessed steps together.
  for (uint32_t k = first; k < graph.size(); ++k) {
    if (graph.PieceOf(k) == graph.PieceOf(k - 1)) continue;
    variance += std::pow(graph.GuessAt(k).position_sigma, 2);
    // Held at both ends, a place on the way has at most a quarter of that.
    if (std::sqrt(variance / 4) > GuessedStep::kMaxPositionSigma) break;
    if (graph.PieceOf(k) == graph.PieceOf(first - 1)) return roots;
    if (!graph.IsRoot(k) || (!graph.has_free_scale() && !graph.atlas.keyframes()[k].metric)) break;
    roots.push_back(k);
  }
  return {};
}

}  // namespace

void SettleLoosePieces(SessionGraph& graph) {
  for (uint32_t first = graph.first() + 1; first < graph.size(); ++first) {
    if (!graph.IsRoot(first)) continue;
    const uint64_t around = graph.PieceOf(first - 1);
    const std::vector<uint32_t> roots = Detour(graph, first);
    for (const uint32_t root : roots) {
      for (uint32_t k = root; k < graph.size(); ++k)
        graph.nodes[k].on_guess |= graph.PieceOf(k) == graph.PieceOf(root);
      graph.Join(graph.PieceOf(root), around,
                 Similarity::Between(Stepped(graph, root), graph.PoseOf(root),
                                     graph.nodes[root - 1].scale / graph.nodes[root].scale));
    }

    if (!roots.empty()) Relax(around, graph);
  }

  std::map<uint64_t, int> counts = CountKeyframes(graph);
  const uint64_t largest = LargestPiece(graph);
  for (uint32_t k = graph.first(); k < graph.size(); ++k) {
    const uint64_t piece = graph.PieceOf(k);
    if (!graph.IsStored(piece) && piece != largest && counts[piece] <= kScrapKeyframes) {
      graph.nodes[k].redundant = true;
      graph.nodes[k].traced = false;
    }
  }
}

uint64_t LargestPiece(const SessionGraph& graph) {
  const std::map<uint64_t, int> counts = CountKeyframes(graph);
  return std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; })
      ->first;
}

}  // namespace waymark
