// Maps that show no scene, but whose every field has a valid value of its own.
#pragma once

#include <cstdint>

#include "server/map/map_records.h"

namespace waymark {

// The same arguments give the same keyframe. It is in the piece that keyframe 0 of its layer began,
// and its landmarks have serial numbers from `serial` * `landmarks` on.
MapKeyframe MadeUpKeyframe(uint32_t layer, uint32_t serial, int landmarks = 3, int looks = 2);

// Layers 1 and 4, of three keyframes each, and a join of the second to the first.
StoredMap MadeUpMap();

// The same with packed looks, and a trace that has links.
StoredMap MadeUpMapWithLinks();

// Compares every field exactly.
void ExpectSameMap(const StoredMap& actual, const StoredMap& expected);

}  // namespace waymark
