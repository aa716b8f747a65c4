// Which maps need upkeep, and which server is doing it.

#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "server/store/database.h"
#include "server/store/map_store.h"

namespace waymark {

// One round of upkeep for one map.
struct UpkeepJob {
  int64_t map = 0;
  int64_t request = 0;  // Counts the map's requests. The round meets all up to this one.
};

// Safe to share between threads. Every call is atomic, so a server may die at any point: its job is
// then still due, and its lease runs out. `holder` tells servers apart.
class UpkeepQueue {
 public:
  // `database` must have the current schema, and outlive it.
  explicit UpkeepQueue(Database& database) : database_(database) {}

  // Asks for a round, as the end of a walk does.
  absl::StatusOr<UpkeepJob> Request(int64_t map);
  absl::StatusOr<bool> IsDone(const UpkeepJob& job);

  // Nothing if no map needs upkeep, or another server has the lease.
  absl::StatusOr<std::optional<UpkeepJob>> Claim(const std::string& holder,
                                                 std::chrono::nanoseconds lease);
  // These two are Aborted if the lease has passed to another server.
  absl::Status Renew(const std::string& holder, std::chrono::nanoseconds lease);
  // Writes the keyframes as one new revision, but for those that have changed or gone since
  // `loaded`. Gives up the lease.
  absl::Status Publish(const std::string& holder, const UpkeepJob& job, MapVersion loaded,
                       std::vector<MapKeyframe> keyframes);

 private:
  Database& database_;
};

}  // namespace waymark
