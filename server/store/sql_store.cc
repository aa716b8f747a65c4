#include "server/store/sql_store.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "common/status_macros.h"
#include "server/store/map_rows.h"
#include "server/store/queries.h"
#include "server/store/records.h"
#include "server/store/schema.h"
#include "server/store/session_rows.h"
#include "server/store/sql_map_store.h"

namespace waymark {
namespace {

class SqlStore final : public Store {
 public:
  explicit SqlStore(std::unique_ptr<Database> database)
      : database_(std::move(database)), maps_(MakeSqlMapStore(*database_)) {}

  MapStore& maps() override { return *maps_; }

  absl::Status CreateSession(const v1::Session& session, std::optional<int64_t> map) override {
    WAYMARK_ASSIGN_OR_RETURN(const auto transaction, database_->Begin(Database::Access::kWrite));
    if (map) WAYMARK_RETURN_IF_ERROR(CheckMapExists(*transaction, *map));
    WAYMARK_RETURN_IF_ERROR(transaction->Execute(
        "INSERT INTO sessions (id, state, map, record) VALUES ($1, $2, $3, $4)",
        {session.id(), int64_t{session.state()}, map.value_or(0),
         SqlBlob{session.SerializeAsString()}}));
    return transaction->Commit();
  }

  absl::Status Save(const SessionProgress& progress) override {
    WAYMARK_ASSIGN_OR_RETURN(SessionRows rows, Write(progress.session.id()));
    return rows.Save(progress);
  }

  absl::Status DeleteSession(const std::string& id) override {
    WAYMARK_ASSIGN_OR_RETURN(SessionRows rows, Write(id));
    return rows.DeleteSession();
  }

  absl::StatusOr<int> InterruptOpenSessions() override {
    WAYMARK_ASSIGN_OR_RETURN(auto sessions, ListOpenSessions());
    for (v1::Session& session : sessions) {
      SessionProgress progress;
      progress.session = std::move(session);
      progress.session.set_state(v1::SESSION_STATE_INTERRUPTED);
      progress.session.set_ended_unix_ns(
          std::max(progress.session.started_unix_ns(), progress.session.ended_unix_ns()));
      WAYMARK_RETURN_IF_ERROR(Save(progress));
    }
    return sessions.size();
  }

  absl::StatusOr<v1::Session> GetSession(const std::string& id) override {
    WAYMARK_ASSIGN_OR_RETURN(SessionRows rows, Read(id));
    WAYMARK_ASSIGN_OR_RETURN(v1::Session session, rows.GetSession());
    HideEndWhileOpen(session);
    return session;
  }

  absl::StatusOr<Page<v1::Session>> ListSessions(const PageRequest& request) override {
    WAYMARK_ASSIGN_OR_RETURN(const auto transaction, database_->Begin(Database::Access::kRead));
    const int64_t start = request.start.value_or(std::numeric_limits<int64_t>::max());
    return QueryPage<v1::Session>(
        *transaction,
        "SELECT number, record FROM sessions WHERE number <= $1 ORDER BY number DESC LIMIT $2",
        {start, request.size + int64_t{1}}, request.size, ReadListedSession);
  }

  absl::StatusOr<Page<v1::Session>> ListSessionsOfMap(const std::string& map,
                                                      const PageRequest& request) override {
    WAYMARK_ASSIGN_OR_RETURN(const auto transaction, database_->Begin(Database::Access::kRead));
    WAYMARK_ASSIGN_OR_RETURN(const MapVersion version, FindMap(*transaction, map));
    const int64_t start = request.start.value_or(std::numeric_limits<int64_t>::max());
    return QueryPage<v1::Session>(
        *transaction,
        "SELECT number, record FROM sessions WHERE map = $1 AND number <= $2"
        " ORDER BY number DESC LIMIT $3",
        {version.number, start, request.size + int64_t{1}}, request.size, ReadListedSession);
  }

  absl::StatusOr<Page<Pose>> ListPoses(const std::string& id, TrajectoryKind trajectory,
                                       const PageRequest& request) override {
    WAYMARK_ASSIGN_OR_RETURN(SessionRows rows, Read(id));
    return rows.ListPoses(trajectory, request);
  }

  absl::StatusOr<Page<Landmark>> ListLandmarks(const std::string& id,
                                               const PageRequest& request) override {
    WAYMARK_ASSIGN_OR_RETURN(SessionRows rows, Read(id));
    return rows.ListLandmarks(request);
  }

  absl::StatusOr<Pose> LatestPose(const std::string& id) override {
    WAYMARK_ASSIGN_OR_RETURN(SessionRows rows, Read(id));
    return rows.LatestPose();
  }

  absl::StatusOr<Pose> PoseAt(const std::string& id, int64_t time_ns) override {
    WAYMARK_ASSIGN_OR_RETURN(SessionRows rows, Read(id));
    return rows.PoseAt(time_ns);
  }

 private:
  static void HideEndWhileOpen(v1::Session& session) {
    if (session.state() == v1::SESSION_STATE_OPEN) session.clear_ended_unix_ns();
  }

  static absl::StatusOr<v1::Session> ReadListedSession(const SqlRow& row) {
    absl::StatusOr<v1::Session> session = DecodeSession(row.Bytes(1));
    if (session.ok()) HideEndWhileOpen(*session);
    return session;
  }

  absl::StatusOr<SessionRows> Read(const std::string& id) {
    return SessionRows::Open(*database_, Database::Access::kRead, id);
  }

  absl::StatusOr<SessionRows> Write(const std::string& id) {
    return SessionRows::Open(*database_, Database::Access::kWrite, id);
  }

  absl::StatusOr<std::vector<v1::Session>> ListOpenSessions() {
    WAYMARK_ASSIGN_OR_RETURN(const auto transaction, database_->Begin(Database::Access::kRead));
    std::vector<v1::Session> sessions;
    const auto collect = [&](const SqlRow& row) -> absl::Status {
      WAYMARK_ASSIGN_OR_RETURN(sessions.emplace_back(), DecodeSession(row.Bytes(0)));
      return absl::OkStatus();
    };
    WAYMARK_RETURN_IF_ERROR(transaction->Query("SELECT record FROM sessions WHERE state = $1",
                                               {int64_t{v1::SESSION_STATE_OPEN}}, collect));
    return sessions;
  }

  const std::unique_ptr<Database> database_;
  const std::unique_ptr<MapStore> maps_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> OpenSqlStore(std::unique_ptr<Database> database) {
  WAYMARK_RETURN_IF_ERROR(Migrate(*database, SchemaMigrations()));
  return std::make_unique<SqlStore>(std::move(database));
}

}  // namespace waymark
