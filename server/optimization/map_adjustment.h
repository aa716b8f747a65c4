// Adjusts all the walks of a stored map together.

#pragma once

#include <stop_token>

#include "server/map/map_graph.h"

namespace waymark {

// Whether the poses have a link's measurement as it is, to a small part of its sigmas.
bool IsMet(const MapGraph& graph, const MapGraph::Arc& arc);

// Moves the vertices of a piece to where the arcs that are not retracted agree best. The first of
// each connected part stays. A revisit that fits badly counts for less, and so does a whole
// walk. Returns false if it is stopped or fails, and the poses are then of no use.
bool AdjustPiece(uint64_t piece, const std::stop_token& stop, MapGraph& graph);

}  // namespace waymark
