#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "server/map/atlas.h"
#include "server/recognition/place_index.h"

namespace waymark {

// A stored map, ready to be recognized in. Any number of sessions may read one at once.
class IndexedMap {
 public:
  // `map` must have passed Validate. Its joins are carried out.
  explicit IndexedMap(StoredMap map = {}) : atlas_(std::move(map)) {
    for (uint32_t k = 0; k < keyframes().size(); ++k) index_.Add(keyframes()[k].looks, k);
  }

  const std::vector<MapKeyframe>& keyframes() const { return atlas_.keyframes().held(); }
  const Atlas& atlas() const { return atlas_; }
  const PlaceIndex& index() const { return index_; }

 private:
  Atlas atlas_;
  PlaceIndex index_;
};

}  // namespace waymark
