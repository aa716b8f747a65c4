// One session's rows, as a transaction sees them.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include <absl/status/statusor.h>

#include "server/store/database.h"
#include "server/store/store.h"

namespace waymark {

// Each method does what the Store method of the same name promises.
class SessionRows {
 public:
  // Begins a transaction, which lasts as long as the result. NotFound for an unknown session.
  static absl::StatusOr<SessionRows> Open(Database& database, Database::Access access,
                                          const std::string& id);

  // These two commit.
  absl::Status Save(const SessionProgress& progress);
  absl::Status DeleteSession();

  absl::StatusOr<v1::Session> GetSession();
  absl::StatusOr<Page<Pose>> ListPoses(Trajectory trajectory, const PageRequest& request);
  absl::StatusOr<Page<Landmark>> ListLandmarks(const PageRequest& request);
  absl::StatusOr<Pose> LatestPose();
  absl::StatusOr<Pose> PoseAt(int64_t time_ns);

 private:
  SessionRows(std::unique_ptr<Transaction> transaction, int64_t number, std::string id);

  absl::Status SavePoses(const SessionProgress& progress);
  absl::Status SaveLandmarks(const MapUpdate& update);
  absl::Status NoPoseAt(int64_t time_ns);

  std::unique_ptr<Transaction> transaction_;
  int64_t number_;
  std::string id_;
};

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
