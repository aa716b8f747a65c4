// The usual shapes of a query's result.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include <absl/status/statusor.h>

#include "common/status_macros.h"
#include "server/store/database.h"
#include "server/store/page.h"

namespace waymark {

// The first column of the first row, if there is a row.
inline absl::StatusOr<std::optional<int64_t>> QueryInteger(
    Transaction& transaction, std::string_view sql, std::initializer_list<SqlValue> parameters) {
  std::optional<int64_t> value;
  WAYMARK_RETURN_IF_ERROR(transaction.Query(sql, parameters, [&](const SqlRow& row) {
    value = row.Integer(0);
    return absl::OkStatus();
  }));
  return value;
}

// Reads a page from a query whose first column is the key that pages start at. The query must
// allow one row more than `size`, which shows whether another page follows.
template <typename Item, typename Decode>
absl::StatusOr<Page<Item>> QueryPage(Transaction& transaction, std::string_view sql,
                                     std::initializer_list<SqlValue> parameters, int size,
                                     const Decode& decode) {
  Page<Item> page;
  absl::Status status = transaction.Query(sql, parameters, [&](const SqlRow& row) {
    if (std::ssize(page.items) == size) {
      page.next = row.Integer(0);
      return absl::OkStatus();
    }
    absl::StatusOr<Item> item = decode(row);
    if (!item.ok()) return item.status();
    page.items.push_back(*std::move(item));
    return absl::OkStatus();
  });
  if (!status.ok()) return status;
  return page;
}

}  // namespace waymark
