// A map's rows, as a transaction sees them. Nothing here commits.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "server/store/database.h"
#include "server/store/map_store.h"

namespace waymark {

absl::StatusOr<MapVersion> FindMap(Transaction& transaction, const std::string& name);

// Keeps other writers from the map until the transaction ends. NotFound if it has gone.
absl::Status LockMap(Transaction& transaction, int64_t map);

absl::Status DeleteMapRows(Transaction& transaction, int64_t map);

// Adds keyframes or replaces those with their ids, and appends joins. May be repeated.
absl::Status WriteMapRows(Transaction& transaction, int64_t map,
                          const std::vector<MapKeyframe>& keyframes,
                          const std::vector<PieceJoin>& joins);

// Raises the revision, unless the edit is empty. May be repeated.
absl::Status EditMapRows(Transaction& transaction, int64_t map, const MapEdit& edit);

// DataLoss for a malformed record. The numbers are not checked.
absl::StatusOr<StoredMap> ReadMapRows(Transaction& transaction, int64_t map, MapDetail detail);

}  // namespace waymark
