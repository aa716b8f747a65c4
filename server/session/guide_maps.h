// The maps that have lately been used for guidance.
#pragma once

#include <deque>
#include <memory>
#include <utility>

#include <absl/status/statusor.h>

#include "common/mutex.h"
#include "server/guidance/directory.h"
#include "server/store/map_store.h"

namespace waymark {

// Safe to share between threads. Finding a map's paths takes far longer than a route on them.
class GuideMaps {
 public:
  explicit GuideMaps(MapStore& store) : store_(store) {}

  // The map as it is now, with its places.
  absl::StatusOr<Directory> Open(const MapName& name);
  // For a session, whose poses are in the map as `atlas` has it.
  absl::StatusOr<Directory> Open(MapVersion version, const Atlas& atlas);

 private:
  std::shared_ptr<const GuideMap> Find(MapVersion version);
  void Keep(MapVersion version, std::shared_ptr<const GuideMap> map);

  MapStore& store_;
  Mutex mutex_;
  // The newest last.
  std::deque<std::pair<MapVersion, std::shared_ptr<const GuideMap>>> kept_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace waymark
