#include "server/store/postgres_connection.h"

#include <array>
#include <cerrno>
#include <utility>
#include <vector>

#include <absl/strings/str_cat.h>
#include <endian.h>
#include <libpq-fe.h>
#include <poll.h>

#include "common/status_macros.h"

namespace waymark {
namespace {

// The type of each alternative of SqlValue: int8, text and bytea.
constexpr std::array<Oid, 3> kParameterTypes = {20, 25, 17};
constexpr int kBinaryFormat = 1;

using PostgresResult = std::unique_ptr<PGresult, decltype(&PQclear)>;

absl::StatusCode CodeOfSqlState(const char* sql_state) {
  const std::string_view state = sql_state == nullptr ? "08" : sql_state;
  if (state == "53100") return absl::StatusCode::kResourceExhausted;  // The disk is full.
  if (state == "XX001" || state == "XX002") return absl::StatusCode::kDataLoss;
  // Read-only, no permission, or no schema to create tables in.
  if (state == "25006" || state == "42501" || state == "3F000") {
    return absl::StatusCode::kFailedPrecondition;
  }
  // The link, a conflict, resources, an operator, or the system.
  for (const char* kind : {"08", "40", "53", "57", "58"}) {
    if (state.starts_with(kind)) return absl::StatusCode::kUnavailable;
  }
  return absl::StatusCode::kInternal;
}

class PostgresRow final : public SqlRow {
 public:
  PostgresRow(const PGresult* result, int row) : result_(result), row_(row) {}

  // Big-endian, in two, four or eight bytes.
  int64_t Integer(int column) const override {
    const std::string_view bytes = Bytes(column);
    uint64_t value = !bytes.empty() && (bytes[0] & 0x80) != 0 ? ~uint64_t{0} : 0;
    for (const char byte : bytes) value = value << 8 | static_cast<uint8_t>(byte);
    return static_cast<int64_t>(value);
  }

  std::string_view Bytes(int column) const override {
    return {PQgetvalue(result_, row_, column),
            static_cast<size_t>(PQgetlength(result_, row_, column))};
  }

 private:
  const PGresult* result_;
  int row_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<PostgresConnection>> PostgresConnection::Open(
    const std::string& url, const std::string& name) {
  // The URL overrides what stands before it.
  const std::array<const char*, 5> keys = {"connect_timeout", "fallback_application_name", "dbname",
                                           "client_encoding", nullptr};
  const std::array<const char*, 5> values = {"3", "waymark-server", url.c_str(), "UTF8", nullptr};
  std::unique_ptr<PostgresConnection> self(
      new PostgresConnection(PQconnectdbParams(keys.data(), values.data(), 1), name));
  PGconn* const connection = self->connection_;
  if (PQstatus(connection) != CONNECTION_OK || PQsetnonblocking(connection, 1) != 0 ||
      PQenterPipelineMode(connection) == 0) {
    return self->LinkError();
  }
  PQsetNoticeProcessor(connection, [](void*, const char*) {}, nullptr);
  return self;
}

PostgresConnection::PostgresConnection(pg_conn* connection, std::string name)
    : connection_(connection), name_(std::move(name)) {}

PostgresConnection::~PostgresConnection() { PQfinish(connection_); }

absl::Status PostgresConnection::Send(std::string_view sql,
                                      std::initializer_list<SqlValue> parameters) {
  const int count = static_cast<int>(parameters.size());
  std::vector<Oid> types;
  std::vector<const char*> values;
  std::vector<int> lengths;
  std::vector<uint64_t> integers(count);
  for (const SqlValue& value : parameters) {
    std::string_view bytes;
    if (const auto* integer = std::get_if<int64_t>(&value)) {
      uint64_t& big_endian = integers[values.size()] = htobe64(*integer);
      bytes = {reinterpret_cast<const char*>(&big_endian), sizeof big_endian};
    } else {
      const auto* text = std::get_if<std::string_view>(&value);
      bytes = text != nullptr ? *text : std::get<SqlBlob>(value).bytes;
    }
    types.push_back(kParameterTypes[value.index()]);
    values.push_back(bytes.empty() ? "" : bytes.data());  // A null pointer would mean NULL.
    lengths.push_back(static_cast<int>(bytes.size()));
  }

  const std::vector<int> formats(count, kBinaryFormat);
  ++unanswered_;
  // A named statement would stay with one connection of the database, which a pooler may swap.
  const int sent = PQsendQueryParams(connection_, std::string(sql).c_str(), count, types.data(),
                                     values.data(), lengths.data(), formats.data(), kBinaryFormat);
  return sent != 0 ? absl::OkStatus() : LinkError();
}

absl::Status PostgresConnection::Await(std::chrono::seconds patience,
                                       const Transaction::RowVisitor& visit) {
  if (PQpipelineSync(connection_) == 0) return LinkError();
  unanswered_ = 0;
  PostgresResult last(nullptr, PQclear);
  while (true) {
    WAYMARK_RETURN_IF_ERROR(AwaitResult(patience));
    PostgresResult result(PQgetResult(connection_), PQclear);
    if (!result) continue;  // It parts one statement's results from the next's.
    const ExecStatusType kind = PQresultStatus(result.get());
    if (kind == PGRES_PIPELINE_SYNC) break;
    if (kind != PGRES_COMMAND_OK && kind != PGRES_TUPLES_OK) {
      const char* cause = PQresultErrorField(result.get(), PG_DIAG_MESSAGE_PRIMARY);
      if (cause == nullptr) return LinkError();
      return Break(CodeOfSqlState(PQresultErrorField(result.get(), PG_DIAG_SQLSTATE)), cause);
    }
    last = std::move(result);
  }
  for (int row = 0; visit && row < PQntuples(last.get()); ++row) {
    WAYMARK_RETURN_IF_ERROR(visit(PostgresRow(last.get(), row)));
  }
  return absl::OkStatus();
}

absl::Status PostgresConnection::AwaitResult(std::chrono::seconds patience) {
  while (PQstatus(connection_) == CONNECTION_OK) {
    const int unsent = PQflush(connection_);
    if (unsent < 0) break;
    if (PQisBusy(connection_) == 0) return absl::OkStatus();
    pollfd socket = {PQsocket(connection_), POLLIN, 0};
    if (unsent > 0) socket.events |= POLLOUT;
    const int ready = poll(&socket, 1, static_cast<int>(1000 * patience.count()));
    if (ready == 0) {
      return Break(absl::StatusCode::kUnavailable,
                   absl::StrCat("it has not answered for ", patience.count(), " s"));
    }
    if ((ready < 0 && errno != EINTR) || PQconsumeInput(connection_) == 0) break;
  }
  return LinkError();
}

absl::Status PostgresConnection::Break(absl::StatusCode code, std::string_view cause) {
  broken_ = true;
  return {code, "the store " + name_ + ": " + std::string(cause.substr(0, cause.find('\n')))};
}

absl::Status PostgresConnection::LinkError() {
  return Break(absl::StatusCode::kUnavailable, PQerrorMessage(connection_));
}

}  // namespace waymark
