// A session's edits on their way to the store.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include <absl/status/status.h>

#include "server/map/map_records.h"

namespace waymark {

// The net effect of a run of edits: one change for each keyframe, however often it moved.
class MapEdits {
 public:
  void Merge(MapEdit edit);
  MapEdit Take() &&;

 private:
  std::map<uint64_t, std::optional<MapKeyframe>> keyframes_;  // Empty for one that is removed.
  std::vector<PieceJoin> joins_;
  std::vector<PieceJoin> own_joins_;
};

// Takes out of `edit` what would keep the map from loading, or would touch a layer but `layer`.
// The result names the first such fault.
absl::Status RemoveFaults(MapEdit& edit, uint32_t layer);

}  // namespace waymark
