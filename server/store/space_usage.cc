#include "server/store/space_usage.h"

#include "common/status_macros.h"

namespace waymark {

absl::StatusOr<SpaceUsage> ReadSpaceUsage(Transaction& transaction, const std::string& space,
                                          const std::string& owner) {
  SpaceUsage usage;
  for (const char* sql :
       {"SELECT CAST(SUM(bytes) AS BIGINT), owner FROM sessions WHERE space = $1 GROUP BY owner",
        "SELECT CAST(SUM(LENGTH(record)) AS BIGINT), owner FROM maps"
        " JOIN map_keyframes ON map_keyframes.map = number"
        " LEFT JOIN map_layers ON map_layers.map = number AND layer = id / 4294967296"
        " WHERE space = $1 GROUP BY owner"}) {
    WAYMARK_RETURN_IF_ERROR(transaction.Query(sql, {space}, [&](const SqlRow& row) {
      usage.of_space += row.Integer(0);
      if (row.Bytes(1) == owner) usage.of_owner += row.Integer(0);
      return absl::OkStatus();
    }));
  }
  return usage;
}

}  // namespace waymark
