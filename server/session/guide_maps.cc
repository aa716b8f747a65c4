#include "server/session/guide_maps.h"

#include <algorithm>

#include "common/status_macros.h"

namespace waymark {

absl::StatusOr<Directory> GuideMaps::Open(const MapName& name) {
  WAYMARK_ASSIGN_OR_RETURN(const MapVersion version, store_.Find(name));
  if (std::shared_ptr<const GuideMap> map = Find(version)) {
    WAYMARK_ASSIGN_OR_RETURN(std::vector<MapPlace> places, store_.ListPlaces(version.number));
    return Directory(std::move(map), std::move(places));
  }
  WAYMARK_ASSIGN_OR_RETURN(LoadedMap loaded, store_.Load(name, MapDetail::kWithoutLooks));
  return Open(loaded.version, Atlas(std::move(loaded.content)));
}

absl::StatusOr<Directory> GuideMaps::Open(MapVersion version, const Atlas& atlas) {
  std::shared_ptr<const GuideMap> map = Find(version);
  if (!map) {
    map = std::make_shared<const GuideMap>(atlas);
    Keep(version, map);
  }
  WAYMARK_ASSIGN_OR_RETURN(std::vector<MapPlace> places, store_.ListPlaces(version.number));
  return Directory(std::move(map), std::move(places));
}

std::shared_ptr<const GuideMap> GuideMaps::Find(MapVersion version) {
  const MutexLock lock(mutex_);
  const auto found =
      std::ranges::find_if(kept_, [&](const auto& entry) { return entry.first == version; });
  return found == kept_.end() ? nullptr : found->second;
}

void GuideMaps::Keep(MapVersion version, std::shared_ptr<const GuideMap> map) {
  constexpr size_t kMapsKept = 4;
  const MutexLock lock(mutex_);
  std::erase_if(kept_, [&](const auto& entry) { return entry.first.number == version.number; });
  if (kept_.size() == kMapsKept) kept_.pop_front();
  kept_.emplace_back(version, std::move(map));
}

}  // namespace waymark
