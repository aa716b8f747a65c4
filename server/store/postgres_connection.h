// One connection to PostgreSQL, on which no call waits without end.
#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <string_view>

#include <absl/status/statusor.h>

#include "server/store/database.h"

struct pg_conn;

namespace waymark {

// Statements are pipelined, so that a save of many rows does not wait for the network on each.
// After any error the connection is broken, and the database rolls back once it is destroyed.
class PostgresConnection {
 public:
  // `name` stands for the database in messages.
  static absl::StatusOr<std::unique_ptr<PostgresConnection>> Open(const std::string& url,
                                                                  const std::string& name);
  PostgresConnection(const PostgresConnection&) = delete;
  PostgresConnection& operator=(const PostgresConnection&) = delete;
  ~PostgresConnection();

  bool broken() const { return broken_; }
  int unanswered() const { return unanswered_; }

  absl::Status Send(std::string_view sql, std::initializer_list<SqlValue> parameters = {});

  // Waits until all that was sent has run. `visit`, if any, gets the last statement's rows.
  absl::Status Await(std::chrono::seconds patience, const Transaction::RowVisitor& visit = nullptr);

 private:
  PostgresConnection(pg_conn* connection, std::string name);

  absl::Status AwaitResult(std::chrono::seconds patience);
  absl::Status Break(absl::StatusCode code, std::string_view cause);
  absl::Status LinkError();

  pg_conn* const connection_;
  const std::string name_;

  int unanswered_ = 0;
  bool broken_ = false;
};

}  // namespace waymark
