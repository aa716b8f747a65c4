// Makes a stored map as good as all its walks together allow.

#pragma once

#include <stop_token>

#include "server/map/map_records.h"

namespace waymark {

// Takes back contradicted revisits, adjusts each piece, and drops the looks that are no longer
// found. A piece's first keyframe stays where it is, and landmarks move with their keyframes.
// `map` must have passed Validate. After a stop, the result is of no use.
MapRevision ReviseMap(StoredMap map, const std::stop_token& stop = {});

}  // namespace waymark
