// What becomes, when a session ends, of the pieces that it never joined by sight.
#pragma once

#include <cstdint>

#include "server/mapping/session_graph.h"

namespace waymark {

// A piece that the camera only coasted into and out of, from and to one other piece, is held at
// both ends: it is joined there, and the gaps take up the error. Scraps are left off the map.
void SettleLoosePieces(SessionGraph& graph);

// The piece that has the most keyframes.
uint64_t LargestPiece(const SessionGraph& graph);

}  // namespace waymark
