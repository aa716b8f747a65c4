// A map's rows, as a transaction sees them. Nothing here commits.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "server/store/database.h"
#include "server/store/map_store.h"

namespace waymark {

absl::StatusOr<MapVersion> FindMap(Transaction& transaction, const MapName& name);

// Keeps other writers from the map until the transaction ends. NotFound if it has gone.
absl::Status LockMap(Transaction& transaction, int64_t map);

absl::Status DeleteMapRows(Transaction& transaction, int64_t map);

// Adds keyframes or replaces those with their ids, and appends joins, as of the map's revision. May
// be repeated. `session_id` is that of the session that made them, if one did.
absl::Status WriteMapRows(Transaction& transaction, MapVersion map,
                          const std::vector<MapKeyframe>& keyframes,
                          const std::vector<PieceJoin>& joins, const std::string& session_id = "");

// Also locks the map, as LockMap does.
absl::StatusOr<MapVersion> RaiseRevision(Transaction& transaction, int64_t map);

// Raises the revision, unless the edit is empty. May be repeated.
absl::Status EditMapRows(Transaction& transaction, int64_t map, const MapEdit& edit,
                         const std::string& session_id = "");

// Returns the count of requests that upkeep must reach to have seen the map as it is now. Does
// nothing for a private map, or one that has gone.
absl::StatusOr<int64_t> WantUpkeep(Transaction& transaction, int64_t map);

// These two give DataLoss for a malformed record. The numbers are not checked.
absl::StatusOr<StoredMap> ReadMapRows(Transaction& transaction, int64_t map, MapDetail detail);
absl::StatusOr<std::vector<PieceJoin>> ReadJoinRows(Transaction& transaction, int64_t map);

}  // namespace waymark
