#pragma once

#include <absl/status/statusor.h>

#include "server/map/map_records.h"
#include "server/recognition/indexed_map.h"

namespace waymark {

// What must be added to `target` for it to hold `source` too, in the target's frame. Keyframes that
// show nothing new become traces, whose links let upkeep adjust the two together. Each of the
// source's layers is raised by `layer_offset`, which the caller must choose so that they are unused
// in the target. FailedPrecondition if the two maps do not overlap.
absl::StatusOr<MapEdit> MergeMaps(const IndexedMap& target, const IndexedMap& source,
                                  uint32_t layer_offset);

}  // namespace waymark
