#include "server/mapping/loose_pieces.h"

#include <algorithm>
#include <map>

#include "server/mapping/pose_graph.h"

namespace waymark {
namespace {

constexpr double kMaxCoastedSeconds = 1.2;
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

}  // namespace

void SettleLoosePieces(SessionGraph& graph) {
  for (uint32_t first = 1; first < graph.size(); ++first) {
    if (!graph.IsRoot(first)) continue;
    const uint64_t piece = graph.PieceOf(first);
    uint32_t end = first;
    while (end < graph.size() && graph.PieceOf(end) == piece) ++end;
    const uint64_t around = graph.PieceOf(first - 1);
    if (end == graph.size() || graph.PieceOf(end) != around ||
        std::max(graph.nodes[first].seconds_unseen, graph.nodes[end].seconds_unseen) >
            kMaxCoastedSeconds) {
      continue;
    }
    graph.Join(piece, around,
               Similarity::Between(Stepped(graph, first), graph.PoseOf(first),
                                   graph.nodes[first - 1].scale / graph.nodes[first].scale));
    Relax(around, graph);
  }

  std::map<uint64_t, int> counts = CountKeyframes(graph);
  const uint64_t largest = LargestPiece(graph);
  for (uint32_t k = 0; k < graph.size(); ++k) {
    const uint64_t piece = graph.PieceOf(k);
    if (!graph.IsStored(piece) && piece != largest && counts[piece] <= kScrapKeyframes) {
      graph.nodes[k].redundant = true;
    }
  }
}

uint64_t LargestPiece(const SessionGraph& graph) {
  const std::map<uint64_t, int> counts = CountKeyframes(graph);
  return std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; })
      ->first;
}

}  // namespace waymark
