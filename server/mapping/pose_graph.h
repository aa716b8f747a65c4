#pragma once

#include <cstdint>
#include <optional>

#include "common/similarity.h"
#include "server/mapping/session_graph.h"

namespace waymark {

// A keyframe has been recognized somewhere else in its own piece than where it was thought to be.
struct Loop {
  uint32_t keyframe = 0;
  Similarity correction;             // Takes it there.
  std::optional<uint32_t> revisits;  // The session's keyframe that it saw, if not the stored map.
};

// Spreads the correction over the piece's keyframes, each step taking its share by how unsure it
// was. Earlier loops and ties to the stored map hold.
void CloseLoop(const Loop& loop, SessionGraph& graph);

// The same with no new loop, for when gaps in a piece have come to disagree with its shape.
void Relax(uint64_t piece, SessionGraph& graph);

}  // namespace waymark
