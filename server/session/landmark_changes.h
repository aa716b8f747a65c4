#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>

#include "common/estimate.h"

namespace waymark {

// The net effect of a run of map updates: one change for each landmark, however often it moved.
class LandmarkChanges {
 public:
  void Merge(const MapUpdate& update);

  // Removes and returns up to `limit` changes, by rising id.
  MapUpdate Take(size_t limit = std::numeric_limits<size_t>::max());

  bool empty() const { return changes_.empty(); }

 private:
  enum class Kind : std::uint8_t { kMoved, kAdded, kRemoved };

  struct Change {
    Kind kind = Kind::kMoved;
    Landmark landmark;
  };

  std::map<uint64_t, Change> changes_;
};

}  // namespace waymark
