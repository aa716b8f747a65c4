#include "server/store/upkeep_queue.h"

#include <set>

#include "common/status_macros.h"
#include "server/store/map_rows.h"
#include "server/store/queries.h"
#include "server/store/unix_time.h"

namespace waymark {
namespace {

absl::Status ExtendLease(Transaction& transaction, const std::string& holder,
                         int64_t until_unix_ns) {
  WAYMARK_ASSIGN_OR_RETURN(
      const auto held,
      QueryInteger(transaction,
                   "UPDATE upkeep_lease SET until_unix_ns = $2 WHERE holder = $1 RETURNING 1",
                   {holder, until_unix_ns}));
  return held ? absl::OkStatus() : absl::AbortedError("another server has taken upkeep over");
}

absl::StatusOr<std::optional<UpkeepJob>> FindDueJob(Transaction& transaction) {
  std::optional<UpkeepJob> job;
  // By chance, so that a map in constant use starves no other.
  WAYMARK_RETURN_IF_ERROR(
      transaction.Query("SELECT number, upkeep_wanted FROM maps WHERE upkeep_wanted > upkeep_done"
                        " ORDER BY RANDOM() LIMIT 1",
                        {}, [&](const SqlRow& row) {
                          job = {row.Integer(0), row.Integer(1)};
                          return absl::OkStatus();
                        }));
  return job;
}

absl::Status WriteUnchanged(Transaction& transaction, MapVersion loaded,
                            std::vector<MapKeyframe> keyframes) {
  WAYMARK_RETURN_IF_ERROR(LockMap(transaction, loaded.number));
  std::set<uint64_t> unchanged;
  WAYMARK_RETURN_IF_ERROR(
      transaction.Query("SELECT id FROM map_extents WHERE map = $1 AND revision <= $2",
                        {loaded.number, loaded.revision}, [&](const SqlRow& row) {
                          unchanged.insert(row.Integer(0));
                          return absl::OkStatus();
                        }));
  std::erase_if(keyframes,
                [&](const MapKeyframe& keyframe) { return !unchanged.contains(keyframe.id); });
  return EditMapRows(transaction, loaded.number, {std::move(keyframes), {}, {}});
}

}  // namespace

absl::StatusOr<UpkeepJob> UpkeepQueue::Request(int64_t map) {
  WAYMARK_ASSIGN_OR_RETURN(const auto transaction, database_.Begin(Database::Access::kWrite));
  WAYMARK_ASSIGN_OR_RETURN(const int64_t request, WantUpkeep(*transaction, map));
  WAYMARK_RETURN_IF_ERROR(transaction->Commit());
  return UpkeepJob{map, request};
}

absl::StatusOr<bool> UpkeepQueue::IsDone(const UpkeepJob& job) {
  WAYMARK_ASSIGN_OR_RETURN(const auto transaction, database_.Begin(Database::Access::kRead));
  WAYMARK_ASSIGN_OR_RETURN(
      const auto done,
      QueryInteger(*transaction, "SELECT upkeep_done FROM maps WHERE number = $1", {job.map}));
  if (!done) return absl::NotFoundError("the map has been deleted");
  return *done >= job.request;
}

absl::StatusOr<std::optional<UpkeepJob>> UpkeepQueue::Claim(const std::string& holder,
                                                            std::chrono::nanoseconds lease) {
  WAYMARK_ASSIGN_OR_RETURN(auto transaction, database_.Begin(Database::Access::kRead));
  WAYMARK_ASSIGN_OR_RETURN(std::optional<UpkeepJob> job, FindDueJob(*transaction));
  if (!job) return job;
  transaction.reset();
  WAYMARK_ASSIGN_OR_RETURN(transaction, database_.Begin(Database::Access::kWrite));
  // Clocks that disagree can only waste a round, since Publish checks the holder. A store that is
  // not shared has no other server, but perhaps the lease of one that was killed.
  const int64_t now = UnixTimeNs();
  WAYMARK_ASSIGN_OR_RETURN(
      const auto taken,
      QueryInteger(*transaction,
                   "UPDATE upkeep_lease SET holder = $1, until_unix_ns = $2"
                   " WHERE holder = $1 OR until_unix_ns < $3 RETURNING 1",
                   {holder, now + lease.count(), database_.is_shared() ? now : INT64_MAX}));
  if (!taken) return std::nullopt;
  WAYMARK_ASSIGN_OR_RETURN(job, FindDueJob(*transaction));
  if (job) WAYMARK_RETURN_IF_ERROR(transaction->Commit());
  return job;
}

absl::Status UpkeepQueue::Renew(const std::string& holder, std::chrono::nanoseconds lease) {
  WAYMARK_ASSIGN_OR_RETURN(const auto transaction, database_.Begin(Database::Access::kWrite));
  WAYMARK_RETURN_IF_ERROR(ExtendLease(*transaction, holder, UnixTimeNs() + lease.count()));
  return transaction->Commit();
}

absl::Status UpkeepQueue::Publish(const std::string& holder, const UpkeepJob& job,
                                  MapVersion loaded, std::vector<MapKeyframe> keyframes) {
  WAYMARK_ASSIGN_OR_RETURN(const auto transaction, database_.Begin(Database::Access::kWrite));
  WAYMARK_RETURN_IF_ERROR(ExtendLease(*transaction, holder, 0));
  if (!keyframes.empty())
    WAYMARK_RETURN_IF_ERROR(WriteUnchanged(*transaction, loaded, std::move(keyframes)));
  WAYMARK_RETURN_IF_ERROR(transaction->Execute("UPDATE maps SET upkeep_done = $2 WHERE number = $1",
                                               {job.map, job.request}));
  return transaction->Commit();
}

}  // namespace waymark
