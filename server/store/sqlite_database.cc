#include "server/store/sqlite_database.h"

#include <algorithm>
#include <cerrno>
#include <map>
#include <string>
#include <system_error>
#include <utility>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/mutex.h"
#include "common/status_macros.h"
#include "server/store/disk_reserve.h"

namespace waymark {
namespace {

// How long to wait for another program, such as a backup, that has locked the file.
constexpr int kBusyTimeoutMs = 5000;
constexpr int64_t kLeastRoomBytes = 256 << 10;  // About a second of one walk.
constexpr int64_t kPagesToSpare = 64;

absl::StatusCode CodeOfSqliteError(int error) {
  switch (error) {
    case SQLITE_FULL:
      return absl::StatusCode::kResourceExhausted;
    case SQLITE_CORRUPT:
      return absl::StatusCode::kDataLoss;
    case SQLITE_NOTADB:
    case SQLITE_READONLY:
    case SQLITE_CANTOPEN:
      return absl::StatusCode::kFailedPrecondition;
    case SQLITE_BUSY:
    case SQLITE_IOERR:
      return absl::StatusCode::kUnavailable;
    default:
      return absl::StatusCode::kInternal;
  }
}

int Bind(sqlite3_stmt* statement, int index, const SqlValue& value) {
  if (const auto* integer = std::get_if<int64_t>(&value)) {
    return sqlite3_bind_int64(statement, index, *integer);
  }
  // SQLite takes a null pointer for NULL, which an empty view may hold.
  const auto start = [](std::string_view view) { return view.empty() ? "" : view.data(); };
  if (const auto* text = std::get_if<std::string_view>(&value)) {
    return sqlite3_bind_text64(statement, index, start(*text), text->size(), SQLITE_STATIC,
                               SQLITE_UTF8);
  }
  const std::string_view bytes = std::get<SqlBlob>(value).bytes;
  return sqlite3_bind_blob64(statement, index, start(bytes), bytes.size(), SQLITE_STATIC);
}

class SqliteRow final : public SqlRow {
 public:
  explicit SqliteRow(sqlite3_stmt* statement) : statement_(statement) {}

  int64_t Integer(int column) const override { return sqlite3_column_int64(statement_, column); }

  std::string_view Bytes(int column) const override {
    const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_, column));
    return {data, static_cast<size_t>(sqlite3_column_bytes(statement_, column))};
  }

 private:
  sqlite3_stmt* statement_;
};

// One connection, which transactions take in turns.
class SqliteDatabase final : public Database {
 public:
  explicit SqliteDatabase(std::filesystem::path path) : path_(std::move(path)), reserve_(path_) {}

  ~SqliteDatabase() override {
    for (const auto& [sql, statement] : statements_) sqlite3_finalize(statement);
    sqlite3_close(connection_);
    // Last, because closing any descriptor of the file drops SQLite's own locks on it.
    if (lock_descriptor_ >= 0) close(lock_descriptor_);
  }

  absl::Status Open() {
    WAYMARK_RETURN_IF_ERROR(LockFile());
    const MutexLock lock(mutex_);
    if (sqlite3_open_v2(path_.c_str(), &connection_, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX,
                        nullptr) != SQLITE_OK) {
      return LastError();
    }
    sqlite3_busy_timeout(connection_, kBusyTimeoutMs);
    // Closing would fold a leftover log into the file, even if the file is then refused.
    std::error_code ignored;
    SetCheckpointOnClose(!std::filesystem::exists(name() + "-wal", ignored));
    return absl::OkStatus();
  }

  std::string name() const override { return path_.string(); }

  SqlDialect dialect() const override {
    return {.serial_key = "INTEGER PRIMARY KEY AUTOINCREMENT",
            .blob = "BLOB",
            .clustered = "WITHOUT ROWID",
            .list_tables = "SELECT name FROM sqlite_master WHERE type = 'table'",
            .lock_schema = "SELECT 1"};
  }

  bool is_shared() const override { return false; }

  absl::Status PrepareForWriting() override {
    const MutexLock lock(mutex_);
    SetCheckpointOnClose(true);
    reserve_.Fill();
    // A commit survives a power cut, and the places of a deleted session leave the file.
    return RunScript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;"
        "PRAGMA journal_size_limit = 4194304");
  }

  absl::StatusOr<std::unique_ptr<Transaction>> Begin(Access access) override {
    auto turn = std::make_unique<Turn>(*this);
    WAYMARK_RETURN_IF_ERROR(turn->Execute(access == Access::kWrite ? "BEGIN IMMEDIATE" : "BEGIN"));
    return turn;
  }

  absl::Status CheckRoom() override {
    const MutexLock lock(mutex_);
    if (!has_headroom_) reserve_.Fill();
    // A save needs room in the log, and then in the file.
    std::error_code error;
    const uintmax_t log_bytes = std::filesystem::file_size(name() + "-wal", error);
    const int64_t reusable =
        std::min<int64_t>(error ? 0 : log_bytes, Pragma("freelist_count") * Pragma("page_size"));
    if (reserve_.FreeBytes() + reusable >= kLeastRoomBytes) return absl::OkStatus();
    return absl::ResourceExhaustedError(absl::StrFormat("the store %s: its disk is full", name()));
  }

  absl::Status WithHeadroom(const std::function<absl::Status()>& work) override {
    const MutexLock one_at_a_time(headroom_mutex_);
    SetHeadroom(true);
    const absl::Cleanup restore = [this] { SetHeadroom(false); };
    return work();
  }

 private:
  // It holds the mutex for as long as it lives, which Clang cannot follow.
  class Turn final : public Transaction {
   public:
    explicit Turn(SqliteDatabase& database) : database_(database), lock_(database.mutex_) {}

    ~Turn() override {
      if (!sqlite3_get_autocommit(database_.connection_)) {
        database_.RunScript("ROLLBACK").IgnoreError();
      }
    }

    absl::Status Query(std::string_view sql, std::initializer_list<SqlValue> parameters,
                       const RowVisitor& visit) override {
      database_.mutex_.AssumeHeld();
      WAYMARK_ASSIGN_OR_RETURN(sqlite3_stmt* const statement, database_.Prepare(sql));
      const absl::Cleanup reset = [statement] { sqlite3_reset(statement); };
      int index = 0;
      for (const SqlValue& value : parameters) {
        if (Bind(statement, ++index, value) != SQLITE_OK) return database_.LastError();
      }
      int result = SQLITE_OK;
      while ((result = sqlite3_step(statement)) == SQLITE_ROW) {
        WAYMARK_RETURN_IF_ERROR(visit(SqliteRow(statement)));
      }
      return result == SQLITE_DONE ? absl::OkStatus() : database_.LastError();
    }

    absl::Status Commit() override { return Execute("COMMIT"); }

    absl::Status CommitAndErase() override {
      database_.mutex_.AssumeHeld();
      WAYMARK_RETURN_IF_ERROR(Commit());
      // If a backup is reading the log, it goes at the next deletion, or at the end.
      database_.RunScript("PRAGMA wal_checkpoint(TRUNCATE)").IgnoreError();
      return absl::OkStatus();
    }

   private:
    SqliteDatabase& database_;
    const MutexLock lock_;
  };

  void SetHeadroom(bool on) {
    const MutexLock lock(mutex_);
    has_headroom_ = on;
    if (on) {
      reserve_.Release();
    } else {
      reserve_.Fill();
    }
    RunScript("PRAGMA wal_checkpoint(TRUNCATE)").IgnoreError();
    // Otherwise the sessions that wait to be saved would take the room. A deletion may split a
    // page.
    if (on) usual_page_limit_ = Pragma("max_page_count");
    const int64_t pages = on ? Pragma("page_count") + kPagesToSpare : usual_page_limit_;
    RunScript(absl::StrFormat("PRAGMA max_page_count = %d", pages).c_str()).IgnoreError();
  }

  // 0 after an error.
  int64_t Pragma(const std::string& name) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const absl::StatusOr<sqlite3_stmt*> statement = Prepare("PRAGMA " + name);
    if (!statement.ok()) return 0;
    const int64_t value =
        sqlite3_step(*statement) == SQLITE_ROW ? sqlite3_column_int64(*statement, 0) : 0;
    sqlite3_reset(*statement);
    return value;
  }

  // A starting server takes every open session for a dead server's, so it must be the only one.
  absl::Status LockFile() {
    std::error_code error;
    if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path(), error);
    if (!error) {
      lock_descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600);
      if (lock_descriptor_ >= 0 && flock(lock_descriptor_, LOCK_EX | LOCK_NB) == 0) {
        return absl::OkStatus();
      }
      error.assign(errno, std::generic_category());
    }
    return absl::FailedPreconditionError(
        error == std::errc::operation_would_block
            ? absl::StrFormat("the store %s is in use by another waymark-server", name())
            : absl::StrFormat("cannot open the store %s: %s", name(), error.message()));
  }

  void SetCheckpointOnClose(bool on) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    sqlite3_db_config(connection_, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, on ? 0 : 1, nullptr);
  }

  absl::Status RunScript(const char* sql) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const int result = sqlite3_exec(connection_, sql, nullptr, nullptr, nullptr);
    return result == SQLITE_OK ? absl::OkStatus() : LastError();
  }

  absl::StatusOr<sqlite3_stmt*> Prepare(std::string_view sql)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (const auto known = statements_.find(sql); known != statements_.end()) return known->second;
    // SQLite numbers $N by its first appearance, and ?N by N.
    const std::string numbered = absl::StrReplaceAll(std::string(sql), {{"$", "?"}});
    sqlite3_stmt* statement = nullptr;
    if (sqlite3_prepare_v3(connection_, numbered.c_str(), -1, SQLITE_PREPARE_PERSISTENT, &statement,
                           nullptr) != SQLITE_OK) {
      return LastError();
    }
    statements_.emplace(sql, statement);
    return statement;
  }

  absl::Status LastError() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const int error = sqlite3_errcode(connection_);
    return {CodeOfSqliteError(error),
            error == SQLITE_NOTADB
                ? absl::StrFormat("%s is not a Waymark store: it is not a database", name())
                : absl::StrFormat("the store %s: %s", name(), sqlite3_errmsg(connection_))};
  }

  const std::filesystem::path path_;
  const DiskReserve reserve_;
  int lock_descriptor_ = -1;
  Mutex headroom_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);
  Mutex mutex_;
  bool has_headroom_ ABSL_GUARDED_BY(mutex_) = false;
  int64_t usual_page_limit_ ABSL_GUARDED_BY(mutex_) = 0;
  sqlite3* connection_ ABSL_GUARDED_BY(mutex_) = nullptr;
  std::map<std::string, sqlite3_stmt*, std::less<>> statements_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> OpenSqliteDatabase(const std::filesystem::path& path) {
  // An absolute path cannot be one of the names that are special to SQLite, such as ":memory:".
  std::error_code error;
  const std::filesystem::path absolute = std::filesystem::absolute(path, error);
  auto database = std::make_unique<SqliteDatabase>(error ? path : absolute);
  WAYMARK_RETURN_IF_ERROR(database->Open());
  return database;
}

}  // namespace waymark
