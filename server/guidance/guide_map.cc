#include "server/guidance/guide_map.h"

#include <algorithm>
#include <vector>

namespace waymark {

GuideMap::GuideMap(const Atlas& atlas) {
  std::map<uint64_t, std::vector<const MapKeyframe*>> by_piece;
  const auto add = [&](const MapKeyframe& keyframe) {
    hooks_.Add(keyframe);
    if (keyframe.metric) by_piece[keyframe.piece].push_back(&keyframe);
  };
  std::ranges::for_each(atlas.keyframes(), add);
  std::ranges::for_each(atlas.traces(), add);
  for (auto& [piece, members] : by_piece) {
    std::ranges::sort(members, {}, &MapKeyframe::id);
    networks_.try_emplace(piece, members);
  }
}

const WalkNetwork* GuideMap::NetworkOf(uint64_t piece) const {
  const auto found = networks_.find(piece);
  return found == networks_.end() ? nullptr : &found->second;
}

}  // namespace waymark
