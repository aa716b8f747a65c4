// Named maps as sessions open them, and what is done to whole maps.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>

#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>

#include "common/mutex.h"
#include "server/recognition/indexed_map.h"
#include "server/session/guide_maps.h"
#include "server/store/map_store.h"
#include "server/store/store.h"

namespace waymark {

// As MergeMaps.
using MapMerger = std::function<absl::StatusOr<MapEdit>(
    const IndexedMap& target, const IndexedMap& source, uint32_t layer_offset)>;

struct OpenedMap {
  int64_t number = 0;
  std::shared_ptr<const IndexedMap> atlas;
  uint32_t layer = 0;
  int64_t revision = 0;
};

// Safe to share between threads. Those who open a map in the same state share one IndexedMap, which
// is freed with the last of them.
class MapLibrary {
 public:
  MapLibrary(MapStore& store, MapMerger merge);

  MapStore& store() { return store_; }
  GuideMaps& guide_maps() { return guide_maps_; }

  // Creates the map if there is none.
  absl::StatusOr<OpenedMap> OpenToExtend(const MapName& name);
  // FailedPrecondition if the map is empty.
  absl::StatusOr<OpenedMap> OpenToRead(const MapName& name);

  // For a session that restarts. The map may be a private one, or empty.
  absl::StatusOr<OpenedMap> Reopen(const StoredSession& stored);

  // FailedPrecondition if the two do not overlap. The source's places come along.
  absl::Status Merge(const MapName& target, const MapName& source);

  // To and from the bytes of a map file.
  absl::StatusOr<std::string> Export(const MapName& name);
  absl::Status Import(const MapName& name, std::string_view file);

 private:
  absl::StatusOr<OpenedMap> Open(const MapName& name);
  // Calls `load` only if nobody has the version that `find` gives open.
  absl::StatusOr<OpenedMap> Share(absl::FunctionRef<absl::StatusOr<MapVersion>()> find,
                                  absl::FunctionRef<absl::StatusOr<LoadedMap>()> load);

  MapStore& store_;
  const MapMerger merge_;
  GuideMaps guide_maps_{store_};
  Mutex mutex_;  // It is held while a map loads, so that none loads twice.
  std::map<MapVersion, std::weak_ptr<const IndexedMap>> atlases_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace waymark
