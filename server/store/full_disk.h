// Deleting when there is no room to log the deletion.

#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>

#include "server/store/database.h"

namespace waymark {

// A table that has many rows for one session or map.
struct BulkTable {
  const char* name;
  const char* owner;  // These two columns are its key.
  const char* key;
  int64_t batch;  // So many rows take under a megabyte.
};

inline constexpr std::array<BulkTable, 3> kSessionTables = {
    {{"landmarks", "session", "id", 5000},
     {"final_poses", "session", "arrival", 5000},
     {"poses", "session", "arrival", 2000}}};
inline constexpr std::array<BulkTable, 2> kMapTables = {
    {{"map_extents", "map", "id", 5000}, {"map_keyframes", "map", "id", 50}}};

// Whether the disk may be to blame.
bool MayBeFull(const absl::Status& status);

// `at_once` deletes a session or a map in one transaction. It sets its number once it has found
// that it may go. If the disk is too full for that, the rows in `tables` first go a batch at a
// time, in the database's headroom. A crash may then leave a part, which can be deleted again.
absl::Status DeleteEvenIfFull(
    Database& database, std::span<const BulkTable> tables,
    const std::function<absl::Status(std::optional<int64_t>& number)>& at_once);

}  // namespace waymark
