// Finds where a spot that a session once passed is in the map now.
#pragma once

#include <vector>

#include "common/estimate.h"
#include "common/guidance.h"
#include "server/map/map_records.h"

namespace waymark {

// Joins and upkeep may have moved the map since. The spot moves as the landmarks around it have:
// `landmarks_then` are the session's. Where the map has too few of those, it follows the joins
// alone. The joins of `map` are carried out.
PlacePosition Realign(const PlacePosition& then, const std::vector<Landmark>& landmarks_then,
                      StoredMap& map);

}  // namespace waymark
