#include "server/map/map_graph.h"

#include <algorithm>

namespace waymark {

MapGraph MapGraph::Of(const StoredMap& map) {
  JoinedPieces joined;
  for (const PieceJoin& join : map.joins) joined.Add(join);
  MapGraph graph;
  graph.vertices.reserve(map.keyframes.size());
  for (const MapKeyframe& keyframe : map.keyframes) {
    const PieceJoin way = joined.Resolve(keyframe.piece);
    graph.vertices.push_back({keyframe.id, way.into,
                              way.into_from_piece * keyframe.piece_from_camera,
                              keyframe.gravity_in_camera, way.into_from_piece});
  }
  for (uint32_t from = 0; from < graph.vertices.size(); ++from) {
    const Vertex& vertex = graph.vertices[from];
    for (MapLink link : map.keyframes[from].links) {
      const auto other = std::ranges::lower_bound(graph.vertices, link.other, {}, &Vertex::id);
      if (other == graph.vertices.end() || other->id != link.other || other->id == vertex.id ||
          other->piece != vertex.piece)
        continue;
      link.Rescale(static_cast<float>(vertex.piece_from_stored.scale));
      graph.arcs.push_back({from, static_cast<uint32_t>(other - graph.vertices.begin()), link});
    }
  }
  return graph;
}

}  // namespace waymark
