// What guidance needs of one state of a map.
#pragma once

#include <cstdint>
#include <map>

#include "server/guidance/walk_network.h"
#include "server/map/atlas.h"
#include "server/map/places.h"

namespace waymark {

// Nothing in it changes once it is made, so threads may share it.
class GuideMap {
 public:
  explicit GuideMap(const Atlas& atlas);

  const PlaceHooks& hooks() const { return hooks_; }
  // Null if the map has no such piece, or its lengths are not metres.
  const WalkNetwork* NetworkOf(uint64_t piece) const;

 private:
  PlaceHooks hooks_;
  std::map<uint64_t, WalkNetwork> networks_;
};

}  // namespace waymark
