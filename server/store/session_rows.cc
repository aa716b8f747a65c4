#include "server/store/session_rows.h"

#include <limits>
#include <utility>

#include <absl/strings/escaping.h>
#include <absl/strings/str_format.h>

#include "common/status_macros.h"
#include "server/store/map_rows.h"
#include "server/store/pose_interpolation.h"
#include "server/store/queries.h"
#include "server/store/records.h"

namespace waymark {
namespace {

// Enough of an unknown id to recognize it in a message.
constexpr size_t kQuotedIdLength = 64;

}  // namespace

absl::StatusOr<SessionRows> SessionRows::Open(Database& database, Database::Access access,
                                              const std::string& id) {
  WAYMARK_ASSIGN_OR_RETURN(auto transaction, database.Begin(access));
  WAYMARK_ASSIGN_OR_RETURN(
      const auto number,
      QueryInteger(*transaction, "SELECT number FROM sessions WHERE id = $1", {id}));
  if (!number) {
    return absl::NotFoundError(absl::StrFormat("there is no session \"%s\"",
                                               absl::CHexEscape(id.substr(0, kQuotedIdLength))));
  }
  return SessionRows(std::move(transaction), *number, id);
}

SessionRows::SessionRows(std::unique_ptr<Transaction> transaction, int64_t number, std::string id)
    : transaction_(std::move(transaction)), number_(number), id_(std::move(id)) {}

absl::Status SessionRows::Save(const SessionProgress& progress) {
  const v1::Session& session = progress.session;
  WAYMARK_RETURN_IF_ERROR(transaction_->Execute(
      "UPDATE sessions SET state = $2, record = $3 WHERE number = $1",
      {number_, int64_t{session.state()}, SqlBlob{session.SerializeAsString()}}));
  WAYMARK_RETURN_IF_ERROR(SavePoses(progress));
  WAYMARK_RETURN_IF_ERROR(SaveLandmarks(progress.map_update));
  WAYMARK_RETURN_IF_ERROR(SaveMapEdit(progress.map_edit));
  return transaction_->Commit();
}

absl::Status SessionRows::SavePoses(const SessionProgress& progress) {
  int64_t next_arrival = progress.first_arrival;
  for (const Pose& pose : progress.poses) {
    WAYMARK_RETURN_IF_ERROR(transaction_->Execute(
        "INSERT INTO poses VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
        {number_, next_arrival++, pose.time_ns, SqlBlob{EncodeRecord(pose)}}));
  }
  for (const FinalPose& pose : progress.final_poses) {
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

absl::Status SessionRows::SaveMapEdit(const MapEdit& edit) {
  WAYMARK_ASSIGN_OR_RETURN(
      const auto map,
      QueryInteger(*transaction_, "SELECT map FROM sessions WHERE number = $1", {number_}));
  return EditMapRows(*transaction_, map.value_or(0), edit);
}

absl::Status SessionRows::DeleteSession() {
  for (const char* sql :
       {"DELETE FROM landmarks WHERE session = $1", "DELETE FROM final_poses WHERE session = $1",
        "DELETE FROM poses WHERE session = $1", "DELETE FROM sessions WHERE number = $1"}) {
    WAYMARK_RETURN_IF_ERROR(transaction_->Execute(sql, {number_}));
  }
  return transaction_->Commit();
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

absl::StatusOr<Pose> SessionRows::LatestPose() {
  WAYMARK_ASSIGN_OR_RETURN(
      const auto last,
      QueryInteger(*transaction_,
                   "SELECT arrival FROM poses WHERE session = $1 ORDER BY arrival DESC LIMIT 1",
                   {number_}));
  if (!last) return absl::OutOfRangeError(absl::StrFormat("session %s has no poses", id_));
  WAYMARK_ASSIGN_OR_RETURN(const auto page, ListPoses(TrajectoryKind::kFinal, {1, last}));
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
