// A stored map's poses and links alone, with its joins carried out.

#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/map/map_records.h"

namespace waymark {

struct MapGraph {
  struct Vertex {
    uint64_t id = 0;
    uint64_t piece = 0;
    Rigid3 piece_from_camera;
    std::optional<Eigen::Vector3f> gravity_in_camera;
    Similarity piece_from_stored;  // What the joins have done to it.
  };
  struct Arc {
    uint32_t from = 0;  // The vertex that keeps the link.
    uint32_t to = 0;
    MapLink link;
    bool retracted = false;
  };

  // It has a vertex for each keyframe, in their order. Links that lead out of the map or out of
  // their piece are left out.
  static MapGraph Of(const StoredMap& map);

  // The pose of `to` in the frame of `from`.
  Rigid3 Between(uint32_t from, uint32_t to) const {
    return vertices[from].piece_from_camera.Inverse() * vertices[to].piece_from_camera;
  }
  bool AreOfOneWalk(uint32_t a, uint32_t b) const {
    return LayerOf(vertices[a].id) == LayerOf(vertices[b].id) &&
           vertices[a].piece == vertices[b].piece;
  }

  std::vector<Vertex> vertices;
  std::vector<Arc> arcs;
};

}  // namespace waymark
