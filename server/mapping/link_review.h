// Takes back the revisits that later walks contradict.

#pragma once

#include "server/map/map_graph.h"

namespace waymark {

// A revisit says where one keyframe lies from another. Any other walk that has passed both says so
// too, by its own steps, and is a witness. A run of revisits is retracted if two witnesses agree on
// something else, and fewer bear it out. The steps that a retracted loop had bent are then trusted
// far less. The verdict depends on the links alone, so it is not stored. Returns how many arcs it
// has retracted.
int RetractContradicted(MapGraph& graph);

}  // namespace waymark
