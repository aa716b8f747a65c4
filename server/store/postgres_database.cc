#include "server/store/postgres_database.h"

#include <chrono>
#include <map>
#include <utility>
#include <vector>

#include <absl/strings/str_cat.h>
#include <libpq-fe.h>

#include "common/mutex.h"
#include "common/status_macros.h"
#include "server/store/postgres_connection.h"

namespace waymark {
namespace {

constexpr int kMaxConnections = 12;  // So that eight replicas fit PostgreSQL's default of 100.
constexpr int kMaxUnanswered = 500;
constexpr std::chrono::seconds kBeginPatience(3);
constexpr std::chrono::seconds kStatementPatience(30);

// The URL with only its host, port and database. libpq's own complaints would quote the password.
absl::StatusOr<std::string> PublicName(const std::string& url) {
  PQconninfoOption* const options = PQconninfoParse(url.c_str(), nullptr);
  std::map<std::string, std::string> parts;
  for (const auto* option = options; option != nullptr && option->keyword != nullptr; ++option) {
    if (option->val != nullptr) parts[option->keyword] = option->val;
  }
  PQconninfoFree(options);
  // A password with a bare @ or / spills into the other parts.
  const std::string port = parts["port"].empty() ? "" : ":" + parts["port"];
  std::string name = absl::StrCat("postgresql://", parts["host"], port, "/", parts["dbname"]);
  if (options == nullptr || name.find('@') != std::string::npos) {
    return absl::InvalidArgumentError(
        "the store's URL cannot be read; write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with "
        "special characters percent-encoded");
  }
  return name;
}

// A pool of connections, of which each transaction borrows one.
class PostgresDatabase final : public Database {
 public:
  PostgresDatabase(std::string url, std::string name)
      : url_(std::move(url)), name_(std::move(name)) {}

  std::string name() const override { return name_; }
  bool is_shared() const override { return true; }
  absl::Status PrepareForWriting() override { return absl::OkStatus(); }

  SqlDialect dialect() const override {
    return {.serial_key = "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY",
            .blob = "BYTEA",
            .clustered = "",
            .list_tables = "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()",
            .lock_schema = "SELECT pg_advisory_xact_lock(hashtext('waymark_schema'))"};
  }

  absl::StatusOr<std::unique_ptr<Transaction>> Begin(Access access) override {
    {
      const auto deadline = std::chrono::steady_clock::now() + kStatementPatience;
      const MutexLock lock(mutex_);
      while (lent_ >= kMaxConnections) {
        if (!returned_.WaitUntil(mutex_, deadline) && lent_ >= kMaxConnections) {
          return absl::UnavailableError("the store " + name_ + ": all connections are busy");
        }
      }
      ++lent_;
    }
    absl::StatusOr<Pooled> connection =
        BeginOnAny(access == Access::kWrite ? "BEGIN ISOLATION LEVEL READ COMMITTED"
                                            : "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
    if (connection.ok()) return std::make_unique<Loan>(*this, *std::move(connection));
    Return(nullptr);
    return connection.status();
  }

 private:
  using Pooled = std::unique_ptr<PostgresConnection>;

  class Loan final : public Transaction {
   public:
    Loan(PostgresDatabase& database, Pooled connection)
        : database_(database), connection_(std::move(connection)) {}

    ~Loan() override {
      const bool sound =
          !connection_->broken() && (committed_ || Run(*connection_, "ROLLBACK").ok());
      database_.Return(sound ? std::move(connection_) : nullptr);
    }

    absl::Status Query(std::string_view sql, std::initializer_list<SqlValue> parameters,
                       const RowVisitor& visit) override {
      WAYMARK_RETURN_IF_ERROR(connection_->Send(sql, parameters));
      return connection_->Await(kStatementPatience, visit);
    }

    absl::Status Execute(std::string_view sql,
                         std::initializer_list<SqlValue> parameters) override {
      if (connection_->unanswered() < kMaxUnanswered) return connection_->Send(sql, parameters);
      return Query(sql, parameters, nullptr);
    }

    absl::Status Commit() override {
      committed_ = true;
      return Query("COMMIT", {}, nullptr);
    }

   private:
    PostgresDatabase& database_;
    Pooled connection_;
    bool committed_ = false;
  };

  static absl::Status Run(PostgresConnection& connection, const char* sql) {
    WAYMARK_RETURN_IF_ERROR(connection.Send(sql));
    return connection.Await(kBeginPatience);
  }

  static absl::Status BeginOn(PostgresConnection& connection, const char* begin) {
    WAYMARK_RETURN_IF_ERROR(connection.Send(begin));
    // A replica that vanishes in mid-save must not keep its session's row locked. It is set for
    // each transaction, since a pooler may give the next one another connection.
    return Run(connection, "SET LOCAL idle_in_transaction_session_timeout = '10s'");
  }

  absl::StatusOr<Pooled> BeginOnAny(const char* begin) {
    if (Pooled idle = TakeIdle()) {
      if (BeginOn(*idle, begin).ok()) return idle;
      // The database may have restarted, and then the others are dead too.
      const MutexLock lock(mutex_);
      idle_.clear();
    }
    WAYMARK_ASSIGN_OR_RETURN(Pooled fresh, PostgresConnection::Open(url_, name_));

    WAYMARK_RETURN_IF_ERROR(BeginOn(*fresh, begin));
    return fresh;
  }

  void Return(Pooled connection) {
    const MutexLock lock(mutex_);
    if (connection) idle_.push_back(std::move(connection));
    --lent_;
    returned_.NotifyOne();
  }

  Pooled TakeIdle() {
    const MutexLock lock(mutex_);
    if (idle_.empty()) return nullptr;
    Pooled connection = std::move(idle_.back());
    idle_.pop_back();
    return connection;
  }

  const std::string url_;
  const std::string name_;
  Mutex mutex_;
  ConditionVariable returned_;
  int lent_ ABSL_GUARDED_BY(mutex_) = 0;
  std::vector<Pooled> idle_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> OpenPostgresDatabase(const std::string& url) {
  WAYMARK_ASSIGN_OR_RETURN(std::string name, PublicName(url));
  return std::make_unique<PostgresDatabase>(url, std::move(name));
}

}  // namespace waymark
