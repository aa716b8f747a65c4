// The little that the store needs of an SQL engine. A driver implements it once for each engine.
#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <memory>
#include <string>
#include <string_view>
#include <variant>

#include <absl/status/statusor.h>

namespace waymark {

struct SqlBlob {
  std::string_view bytes;
};

// A parameter of a statement. Text and blobs are borrowed for the call.
using SqlValue = std::variant<int64_t, std::string_view, SqlBlob>;

// One row of a result. Columns count from 0.
class SqlRow {
 public:
  virtual ~SqlRow() = default;
  // 0 for NULL.
  virtual int64_t Integer(int column) const = 0;
  // Text or a blob, valid until the next row. Empty for NULL.
  virtual std::string_view Bytes(int column) const = 0;
};

// Rolls back unless it is committed. One that reads sees one state of the database throughout. One
// that writes may see others commit, so it first updates the row that it depends on, which locks
// it.
class Transaction {
 public:
  using RowVisitor = std::function<absl::Status(const SqlRow&)>;

  virtual ~Transaction() = default;

  // Runs one statement whose parameters are written $1, $2, ... An error from `visit` ends it.
  // A driver may keep statements prepared, so values belong in `parameters`, never in `sql`.
  virtual absl::Status Query(std::string_view sql, std::initializer_list<SqlValue> parameters,
                             const RowVisitor& visit) = 0;
  virtual absl::Status Commit() = 0;
  // For one that has deleted what is private: it also clears the engine's log, if it can.
  virtual absl::Status CommitAndErase() { return Commit(); }

  // A driver may send this on without waiting, and report its error from a later call.
  virtual absl::Status Execute(std::string_view sql,
                               std::initializer_list<SqlValue> parameters = {}) {
    return Query(sql, parameters, [](const SqlRow&) { return absl::OkStatus(); });
  }
};

// Where engines spell things differently.
struct SqlDialect {
  const char* serial_key;   // The type of a primary key that numbers rows, never reusing a number.
  const char* blob;         // The type of a column of bytes.
  const char* clustered;    // Follows CREATE TABLE to keep the rows in the primary key's order.
  const char* list_tables;  // A query for the names of all tables.
  const char* lock_schema;  // Keeps other servers from migrating until the transaction ends.
};

// Safe to share between threads. A thread holds one transaction at a time.
class Database {
 public:
  enum class Access : std::uint8_t { kRead, kWrite };

  virtual ~Database() = default;

  // For messages. It holds no password.
  virtual std::string name() const = 0;
  virtual SqlDialect dialect() const = 0;
  // Whether other servers may have it open too.
  virtual bool is_shared() const = 0;

  // Called once the database is known to be ours. Until then a driver must change nothing in it.
  virtual absl::Status PrepareForWriting() = 0;

  virtual absl::StatusOr<std::unique_ptr<Transaction>> Begin(Access access) = 0;

  // ResourceExhausted if it can tell, without writing, that its disk is full.
  virtual absl::Status CheckRoom() { return absl::OkStatus(); }
  // Calls `work` with whatever room it keeps back for a full disk. Meanwhile it does not grow.
  virtual absl::Status WithHeadroom(const std::function<absl::Status()>& work) { return work(); }
};

}  // namespace waymark
