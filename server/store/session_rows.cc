#include "server/store/session_rows.h"

#include <algorithm>
#include <limits>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/str_format.h>

#include "common/status_macros.h"
#include "server/store/map_rows.h"
#include "server/store/pose_interpolation.h"
#include "server/store/queries.h"
#include "server/store/records.h"
#include "server/store/unix_time.h"

namespace waymark {
absl::Status NoSuchSession(const std::string& id) {
  constexpr size_t kQuotedLength = 64;
  return absl::NotFoundError(
      absl::StrFormat("there is no session \"%s\"", absl::CHexEscape(id.substr(0, kQuotedLength))));
}

absl::StatusOr<SessionRows> SessionRows::Open(Database& database, Database::Access access,
                                              const std::string& id) {
  // PostgreSQL refuses even to look for some other bytes.
  if (!std::ranges::all_of(id, absl::ascii_isprint)) return NoSuchSession(id);
  WAYMARK_ASSIGN_OR_RETURN(auto transaction, database.Begin(access));
  const char* sql = access == Database::Access::kRead
                        ? "SELECT number FROM sessions WHERE id = $1"
                        : "UPDATE sessions SET map = map WHERE id = $1 RETURNING number";
  WAYMARK_ASSIGN_OR_RETURN(const auto number, QueryInteger(*transaction, sql, {id}));
  if (!number) return NoSuchSession(id);
  return SessionRows(std::move(transaction), *number, id);
}

SessionRows::SessionRows(std::unique_ptr<Transaction> transaction, int64_t number, std::string id)
    : transaction_(std::move(transaction)), number_(number), id_(std::move(id)) {}

absl::Status SessionRows::Save(const SessionProgress& progress) {
  const v1::Session& session = progress.session;
  WAYMARK_ASSIGN_OR_RETURN(
      const auto map,
      QueryInteger(*transaction_, "SELECT map FROM sessions WHERE number = $1 AND restarts = $2",
                   {number_, int64_t{session.totals().restarts()}}));
  if (!map) return absl::AbortedError("another server has taken the session over");
  WAYMARK_RETURN_IF_ERROR(SaveDescription(session));
  WAYMARK_RETURN_IF_ERROR(SavePoses(progress));
  WAYMARK_RETURN_IF_ERROR(SaveLandmarks(progress.map_update));
  WAYMARK_RETURN_IF_ERROR(SaveJoins(progress.map_edit));
  if (progress.ends_for_good && session.map().empty()) {
    WAYMARK_RETURN_IF_ERROR(DeletePrivateMap());
  } else {
    WAYMARK_RETURN_IF_ERROR(EditMapRows(*transaction_, *map, progress.map_edit, id_));
  }
  if (session.state() != v1::SESSION_STATE_OPEN) WAYMARK_RETURN_IF_ERROR(AskForUpkeep(session));
  if (session.state() != v1::SESSION_STATE_OPEN && session.totals().restarts() > 0) {
    WAYMARK_RETURN_IF_ERROR(SettlePieces(session));
  }
  // A finished session keeps its digest, for a client that missed the last answer.
  if (progress.ends_for_good && session.state() != v1::SESSION_STATE_FINISHED) {
    WAYMARK_RETURN_IF_ERROR(ForbidResuming());
  }
  return transaction_->Commit();
}

absl::StatusOr<StoredSession> SessionRows::TakeOver(const std::string& owner,
                                                    const std::string& resume_digest,
                                                    const std::string& space) {
  WAYMARK_ASSIGN_OR_RETURN(const auto map,
                           QueryInteger(*transaction_,
                                        "SELECT map FROM sessions WHERE number = $1 AND owner = $2"
                                        " AND resume_digest = $3 AND resume_digest <> ''"
                                        " AND space = $4 AND end_wanted = 0",
                                        {number_, owner, resume_digest, space}));
  if (!map) return NoSuchSession(id_);
  StoredSession stored = {.session = {}, .map = *map};
  WAYMARK_ASSIGN_OR_RETURN(stored.session, GetSession());
  WAYMARK_ASSIGN_OR_RETURN(stored.poses, CountPoses());
  v1::Session& session = stored.session;
  if (session.state() == v1::SESSION_STATE_FINISHED) return stored;
  WAYMARK_ASSIGN_OR_RETURN(stored.pieces, ReadPieces(session));
  WAYMARK_RETURN_IF_ERROR(LockMap(*transaction_, *map));
  session.set_state(v1::SESSION_STATE_OPEN);
  session.set_ended_unix_ns(UnixTimeNs());
  session.mutable_totals()->set_restarts(session.totals().restarts() + 1);
  WAYMARK_RETURN_IF_ERROR(SaveDescription(session));
  WAYMARK_RETURN_IF_ERROR(transaction_->Commit());
  session.clear_ended_unix_ns();
  return stored;
}

absl::StatusOr<bool> SessionRows::InterruptIfLastSavedAt(int64_t last_save) {
  WAYMARK_ASSIGN_OR_RETURN(v1::Session session, GetSession());
  if (session.state() != v1::SESSION_STATE_OPEN || session.ended_unix_ns() != last_save)
    return false;
  session.set_state(v1::SESSION_STATE_INTERRUPTED);
  session.set_ended_unix_ns(std::max(session.started_unix_ns(), last_save));
  WAYMARK_RETURN_IF_ERROR(SaveDescription(session));
  WAYMARK_RETURN_IF_ERROR(AskForUpkeep(session));
  // A damaged record must not keep the session open, or the server from starting.
  if (absl::Status settled = SettlePieces(session); !settled.ok() && !absl::IsDataLoss(settled)) {
    return settled;
  }
  WAYMARK_RETURN_IF_ERROR(transaction_->Commit());
  return true;
}

absl::Status SessionRows::ExpireIfEndedBefore(int64_t unix_ns) {
  WAYMARK_ASSIGN_OR_RETURN(const v1::Session session, GetSession());
  if (session.state() != v1::SESSION_STATE_INTERRUPTED || session.ended_unix_ns() >= unix_ns)
    return absl::OkStatus();
  WAYMARK_RETURN_IF_ERROR(DeletePrivateMap());
  WAYMARK_RETURN_IF_ERROR(ForbidResuming());
  return transaction_->CommitAndErase();
}

absl::Status SessionRows::AskForUpkeep(const v1::Session& session) {
  if (session.map().empty() || session.localize()) return absl::OkStatus();
  WAYMARK_ASSIGN_OR_RETURN(
      const auto map,
      QueryInteger(*transaction_, "SELECT map FROM sessions WHERE number = $1", {number_}));
  return WantUpkeep(*transaction_, map.value_or(0)).status();
}

absl::Status SessionRows::ForbidResuming() {
  return transaction_->Execute("UPDATE sessions SET resume_digest = '' WHERE number = $1",
                               {number_});
}

absl::Status SessionRows::SaveDescription(const v1::Session& session) {
  return transaction_->Execute(
      "UPDATE sessions SET state = $2, restarts = $3, record = $4, bytes = $5 WHERE number = $1",
      {number_, int64_t{session.state()}, int64_t{session.totals().restarts()},
       SqlBlob{session.SerializeAsString()}, BytesOf(session.totals())});
}

absl::Status SessionRows::SavePoses(const SessionProgress& progress) {
  int64_t next_arrival = progress.first_arrival;
  for (const Pose& pose : progress.poses) {
    WAYMARK_RETURN_IF_ERROR(transaction_->Execute(
        "INSERT INTO poses VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
        {number_, next_arrival++, pose.time_ns, SqlBlob{EncodeRecord(pose)}}));
  }
  return SaveFinalPoses(progress.final_poses);
}

absl::Status SessionRows::SaveFinalPoses(const std::vector<FinalPose>& poses) {
  for (const FinalPose& pose : poses) {
    WAYMARK_RETURN_IF_ERROR(transaction_->Execute(
        "INSERT INTO final_poses VALUES ($1, $2, $3)"
        " ON CONFLICT (session, arrival) DO UPDATE SET record = excluded.record",
        {number_, static_cast<int64_t>(pose.index), SqlBlob{EncodeRecord(pose)}}));
  }
  return absl::OkStatus();
}

absl::Status SessionRows::SaveLandmarks(const MapUpdate& update) {
  for (const auto* landmarks : {&update.added, &update.moved}) {
    for (const Landmark& landmark : *landmarks) {
      WAYMARK_RETURN_IF_ERROR(transaction_->Execute(
          "INSERT INTO landmarks VALUES ($1, $2, $3)"
          " ON CONFLICT (session, id) DO UPDATE SET record = excluded.record",
          {number_, static_cast<int64_t>(landmark.id), SqlBlob{EncodeRecord(landmark)}}));
    }
  }
  for (const uint64_t id : update.removed) {
    WAYMARK_RETURN_IF_ERROR(
        transaction_->Execute("DELETE FROM landmarks WHERE session = $1 AND id = $2",
                              {number_, static_cast<int64_t>(id)}));
  }
  return absl::OkStatus();
}

absl::Status SessionRows::DeletePrivateMap() {
  WAYMARK_ASSIGN_OR_RETURN(const auto map,
                           QueryInteger(*transaction_,
                                        "SELECT map FROM sessions JOIN maps ON maps.number = map"
                                        " WHERE sessions.number = $1 AND is_private = 1",
                                        {number_}));
  return map ? DeleteMapRows(*transaction_, *map) : absl::OkStatus();
}

absl::Status SessionRows::RequestEnd() {
  WAYMARK_RETURN_IF_ERROR(
      transaction_->Execute("UPDATE sessions SET end_wanted = 1 WHERE number = $1", {number_}));
  return transaction_->Commit();
}

absl::Status SessionRows::PostHelperOrder(const std::string& place) {
  WAYMARK_RETURN_IF_ERROR(transaction_->Execute(
      "UPDATE sessions SET helper_orders = helper_orders + 1, helper_place = $2 WHERE number = $1",
      {number_, place}));
  return transaction_->Commit();
}

absl::StatusOr<HelperOrder> SessionRows::LastHelperOrder() {
  HelperOrder order;
  WAYMARK_RETURN_IF_ERROR(transaction_->Query(
      "SELECT helper_orders, helper_place FROM sessions WHERE number = $1", {number_},
      [&](const SqlRow& row) {
        order = {static_cast<uint64_t>(row.Integer(0)), std::string(row.Bytes(1))};
        return absl::OkStatus();
      }));
  return order;
}

absl::StatusOr<int64_t> SessionRows::MapNumber() {
  WAYMARK_ASSIGN_OR_RETURN(
      const auto map,
      QueryInteger(*transaction_, "SELECT map FROM sessions WHERE number = $1", {number_}));
  return map.value_or(0);
}

absl::Status SessionRows::DeleteSession(std::optional<int64_t>& number) {
  WAYMARK_ASSIGN_OR_RETURN(
      const auto state,
      QueryInteger(*transaction_, "SELECT state FROM sessions WHERE number = $1", {number_}));
  if (state == v1::SESSION_STATE_OPEN) {
    return absl::FailedPreconditionError(
        absl::StrFormat("session %s is open; it can be deleted once its stream has ended", id_));
  }
  number = number_;
  WAYMARK_RETURN_IF_ERROR(DeletePrivateMap());
  for (const char* sql :
       {"DELETE FROM landmarks WHERE session = $1", "DELETE FROM final_poses WHERE session = $1",
        "DELETE FROM poses WHERE session = $1", "DELETE FROM session_joins WHERE session = $1",
        "DELETE FROM sessions WHERE number = $1"}) {
    WAYMARK_RETURN_IF_ERROR(transaction_->Execute(sql, {number_}));
  }
  return transaction_->CommitAndErase();
}

absl::StatusOr<v1::Session> SessionRows::GetSession() {
  absl::StatusOr<v1::Session> session;
  WAYMARK_RETURN_IF_ERROR(transaction_->Query("SELECT record FROM sessions WHERE number = $1",
                                              {number_}, [&](const SqlRow& row) {
                                                session = DecodeSession(row.Bytes(0));
                                                return session.status();
                                              }));
  return session;
}

absl::StatusOr<Page<Pose>> SessionRows::ListPoses(TrajectoryKind trajectory,
                                                  const PageRequest& request) {
  const auto decode = [&](const SqlRow& row) -> absl::StatusOr<Pose> {
    WAYMARK_ASSIGN_OR_RETURN(Pose pose, DecodePose(row.Integer(1), row.Bytes(2)));
    if (trajectory == TrajectoryKind::kFinal && !row.Bytes(3).empty()) {
      WAYMARK_RETURN_IF_ERROR(ApplyFinalPose(row.Bytes(3), pose));
    }
    return pose;
  };
  return QueryPage<Pose>(*transaction_,
                         "SELECT arrival, time_ns, poses.record, final_poses.record"
                         " FROM poses LEFT JOIN final_poses USING (session, arrival)"
                         " WHERE session = $1 AND arrival >= $2 ORDER BY arrival LIMIT $3",
                         {number_, request.start.value_or(0), request.size + int64_t{1}},
                         request.size, decode);
}

absl::StatusOr<Page<Landmark>> SessionRows::ListLandmarks(const PageRequest& request) {
  const int64_t start = request.start.value_or(std::numeric_limits<int64_t>::min());
  return QueryPage<Landmark>(
      *transaction_,
      "SELECT id, record FROM landmarks WHERE session = $1 AND id >= $2 ORDER BY id LIMIT $3",
      {number_, start, request.size + int64_t{1}}, request.size,
      [](const SqlRow& row) { return DecodeLandmark(row.Integer(0), row.Bytes(1)); });
}

absl::StatusOr<int64_t> SessionRows::CountPoses() {
  WAYMARK_ASSIGN_OR_RETURN(
      const auto count,
      QueryInteger(*transaction_,
                   "SELECT arrival + 1 FROM poses WHERE session = $1 ORDER BY arrival DESC LIMIT 1",
                   {number_}));
  return count.value_or(0);
}

absl::StatusOr<Pose> SessionRows::LatestPose() {
  WAYMARK_ASSIGN_OR_RETURN(const int64_t count, CountPoses());
  if (count == 0) return absl::OutOfRangeError(absl::StrFormat("session %s has no poses", id_));
  WAYMARK_ASSIGN_OR_RETURN(const auto page, ListPoses(TrajectoryKind::kFinal, {1, count - 1}));
  return page.items.front();
}

absl::StatusOr<Pose> SessionRows::PoseAt(int64_t time_ns) {
  // If the clock stepped back, the nearest stamps on either side may be those of frames far apart.
  // So the nearest earlier frame is tried with its successor, then the nearest later one with its
  // predecessor.
  for (const char* sql : {"SELECT arrival FROM poses WHERE session = $1 AND time_ns <= $2"
                          " ORDER BY time_ns DESC, arrival DESC LIMIT 1",
                          "SELECT arrival - 1 FROM poses WHERE session = $1 AND time_ns > $2"
                          " ORDER BY time_ns, arrival LIMIT 1"}) {
    WAYMARK_ASSIGN_OR_RETURN(const auto first,
                             QueryInteger(*transaction_, sql, {number_, time_ns}));
    if (!first) continue;
    WAYMARK_ASSIGN_OR_RETURN(const auto pair, ListPoses(TrajectoryKind::kFinal, {2, first}));
    const Pose& before = pair.items.front();
    const Pose& after = pair.items.back();
    if (before.time_ns == time_ns) return before;
    if (before.time_ns < time_ns && time_ns < after.time_ns) {
      return InterpolatePose(before, after, time_ns);
    }
  }
  return NoPoseAt(time_ns);
}

absl::Status SessionRows::NoPoseAt(int64_t time_ns) {
  WAYMARK_ASSIGN_OR_RETURN(const Pose last, LatestPose());
  WAYMARK_ASSIGN_OR_RETURN(const auto first, ListPoses(TrajectoryKind::kLive, {}));
  return absl::OutOfRangeError(
      absl::StrFormat("session %s has no pose at %.3f s; its frames run from %.3f to %.3f s", id_,
                      time_ns * 1e-9, first.items.front().time_ns * 1e-9, last.time_ns * 1e-9));
}

}  // namespace waymark
