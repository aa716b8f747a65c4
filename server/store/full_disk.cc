#include "server/store/full_disk.h"

#include <string>

#include <absl/strings/match.h>
#include <absl/strings/substitute.h>

#include "common/status_macros.h"
#include "server/store/queries.h"

namespace waymark {
namespace {

absl::Status DeleteInBatches(Database& database, const BulkTable& table, int64_t number) {
  const std::string sql = absl::Substitute(
      "DELETE FROM $0 WHERE $1 = $$1 AND $2 IN"
      " (SELECT $2 FROM $0 WHERE $1 = $$1 ORDER BY $2 DESC LIMIT $$2) RETURNING 1",
      table.name, table.owner, table.key);
  while (true) {
    WAYMARK_ASSIGN_OR_RETURN(const auto transaction, database.Begin(Database::Access::kWrite));
    WAYMARK_ASSIGN_OR_RETURN(const auto deleted,
                             QueryInteger(*transaction, sql, {number, table.batch}));
    if (!deleted) return absl::OkStatus();
    WAYMARK_RETURN_IF_ERROR(transaction->CommitAndErase());
  }
}

}  // namespace

// A limit on a file's size shows as an I/O error.
bool MayBeFull(const absl::Status& status) {
  return absl::IsResourceExhausted(status) ||
         (absl::IsUnavailable(status) && absl::StrContains(status.message(), "I/O error"));
}

absl::Status DeleteEvenIfFull(
    Database& database, std::span<const BulkTable> tables,
    const std::function<absl::Status(std::optional<int64_t>& number)>& at_once) {
  std::optional<int64_t> number;
  absl::Status status = at_once(number);
  if (!MayBeFull(status)) return status;
  return database.WithHeadroom([&]() -> absl::Status {
    for (const BulkTable& table : tables) {
      if (number) WAYMARK_RETURN_IF_ERROR(DeleteInBatches(database, table, *number));
    }
    return at_once(number);
  });
}

}  // namespace waymark
