#pragma once

#include <vector>

#include "server/map/map_records.h"

namespace waymark {

// Drops the looks and landmarks that three walks have missed since any walk found them, and then
// the notes of finds and misses that no longer matter. Sets `changed` for each keyframe that it
// touches, and returns how many looks it has dropped.
int DropLostLooks(StoredMap& map, std::vector<bool>& changed);

}  // namespace waymark
