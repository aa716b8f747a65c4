#include "server/mapping/upkeep.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "server/map/disjoint_sets.h"
#include "server/mapping/keyframe_record.h"
#include "server/mapping/link_review.h"
#include "server/mapping/lost_looks.h"
#include "server/optimization/map_adjustment.h"

namespace waymark {
namespace {

// A smaller move, or a turn that moves a point at one unit by less, is not worth a new revision.
constexpr double kWorthPublishing = 3e-4;
constexpr PoseSigmas kAssumedStepSigmas = {0.001, 0.0005};
constexpr size_t kMaxLooseParts = 1000;  // Each takes a pass over the map. Further ones stay put.

// As the two lie now. `steps` is how many keyframes the walk took between them.
MapGraph::Arc AssumedArc(const MapGraph& graph, uint32_t from, uint32_t to, double steps) {
  const double spread = std::sqrt(steps);
  return {from, to,
          StepLink(graph.vertices[to].id, MapLink::Kind::kAssumed, graph.Between(from, to),
                   {spread * kAssumedStepSigmas.position, spread * kAssumedStepSigmas.rotation},
                   false)};
}

// Maps of older formats have no links, so their shape stands for their walks' steps.
std::vector<MapGraph::Arc> MissingSteps(const MapGraph& graph) {
  std::vector<bool> has_step(graph.vertices.size());
  for (const MapGraph::Arc& arc : graph.arcs) {
    if (arc.link.kind != MapLink::Kind::kRevisit) has_step[arc.from] = true;
  }
  std::vector<MapGraph::Arc> steps;
  for (uint32_t k = 1; k < graph.vertices.size(); ++k) {
    if (has_step[k] || !graph.AreOfOneWalk(k - 1, k)) continue;
    steps.push_back(AssumedArc(graph, k, k - 1, graph.vertices[k].id - graph.vertices[k - 1].id));
  }
  return steps;
}

// A part of a piece that no link leads to is made to follow the nearest older keyframe.
void TieLooseParts(MapGraph& graph) {
  DisjointSets parts(graph.vertices.size());
  for (const MapGraph::Arc& arc : graph.arcs) {
    if (!arc.retracted) parts.Unite(arc.from, arc.to);
  }
  std::set<uint64_t> pieces;
  for (uint32_t k = 0, tied = 0; k < graph.vertices.size() && tied < kMaxLooseParts; ++k) {
    const MapGraph::Vertex& loose = graph.vertices[k];
    if (parts.LowestWith(k) != k || pieces.insert(loose.piece).second) continue;
    const auto nearest = std::ranges::min_element(
        graph.vertices.begin(), graph.vertices.begin() + k, {}, [&](const MapGraph::Vertex& other) {
          return std::pair(
              other.piece != loose.piece,
              (other.piece_from_camera.translation - loose.piece_from_camera.translation).norm());
        });
    graph.arcs.push_back(AssumedArc(graph, k, nearest - graph.vertices.begin(), 1));
    ++tied;
  }
}

// Returns the pieces that it has adjusted.
std::set<uint64_t> AdjustStrainedPieces(const std::stop_token& stop, MapGraph& graph) {
  std::set<uint64_t> strained;
  for (const MapGraph::Arc& arc : graph.arcs) {
    if (!arc.retracted && !IsMet(graph, arc)) strained.insert(graph.vertices[arc.from].piece);
  }
  std::erase_if(strained, [&](uint64_t piece) { return !AdjustPiece(piece, stop, graph); });
  return strained;
}

}  // namespace

MapRevision ReviseMap(StoredMap map, const std::stop_token& stop) {
  MapRevision revision;
  MapGraph graph = MapGraph::Of(map);
  std::vector<MapGraph::Arc> missing_steps = MissingSteps(graph);
  graph.arcs.insert(graph.arcs.end(), missing_steps.begin(), missing_steps.end());
  revision.retracted_links = RetractContradicted(graph);
  TieLooseParts(graph);
  const std::set<uint64_t> adjusted = AdjustStrainedPieces(stop, graph);

  std::vector<bool> changed(map.keyframes.size());
  // Once the shape has changed, it no longer says what these were.
  for (MapGraph::Arc& step : missing_steps) {
    const MapGraph::Vertex& vertex = graph.vertices[step.from];
    if (!adjusted.contains(vertex.piece)) continue;
    step.link.Rescale(static_cast<float>(1 / vertex.piece_from_stored.scale));
    map.keyframes[step.from].links.push_back(step.link);
    changed[step.from] = true;
  }
  revision.dropped_looks = DropLostLooks(map, changed);
  for (size_t k = 0; k < map.keyframes.size(); ++k) {
    MapKeyframe& keyframe = map.keyframes[k];
    const MapGraph::Vertex& vertex = graph.vertices[k];
    if (adjusted.contains(vertex.piece)) {
      const Rigid3 pose = vertex.piece_from_stored.Inverse() * vertex.piece_from_camera;
      const Rigid3 move = std::exchange(keyframe.piece_from_camera, pose).Inverse() * pose;
      revision.largest_move = std::max(revision.largest_move, move.translation.norm());
      if (move.Log().norm() > kWorthPublishing) changed[k] = true;
    }
    if (changed[k]) revision.keyframes.push_back(std::move(keyframe));
  }
  return revision;
}

}  // namespace waymark
