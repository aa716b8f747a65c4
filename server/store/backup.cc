#include "server/store/backup.h"

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <memory>

#include <absl/cleanup/cleanup.h>
#include <absl/strings/str_format.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <unistd.h>

#include "common/file.h"
#include "common/status_macros.h"

namespace waymark {
namespace {

constexpr int kBackupBusyTimeoutMs = 30'000;

absl::Status SystemFault(const std::filesystem::path& file) {
  return InFile(file, absl::UnavailableError(std::generic_category().message(errno)));
}

// Unlike SQLite's backup interface, VACUUM INTO does not start over when someone writes.
absl::Status VacuumInto(const std::filesystem::path& store, const std::filesystem::path& copy) {
  sqlite3* connection = nullptr;
  sqlite3_stmt* statement = nullptr;
  const absl::Cleanup finish = [&] {
    sqlite3_finalize(statement);
    sqlite3_close(connection);
  };
  const bool done =
      sqlite3_open_v2(store.c_str(), &connection, SQLITE_OPEN_READONLY, nullptr) == SQLITE_OK &&
      sqlite3_busy_timeout(connection, kBackupBusyTimeoutMs) == SQLITE_OK &&
      sqlite3_exec(connection, "SELECT version FROM waymark_schema", nullptr, nullptr, nullptr) ==
          SQLITE_OK &&
      sqlite3_prepare_v2(connection, "VACUUM INTO ?1", -1, &statement, nullptr) == SQLITE_OK &&
      sqlite3_bind_text(statement, 1, copy.c_str(), -1, SQLITE_STATIC) == SQLITE_OK &&
      sqlite3_step(statement) == SQLITE_DONE;
  if (done) return absl::OkStatus();
  return absl::UnavailableError(absl::StrFormat("cannot back up the store %s: %s", store.string(),
                                                sqlite3_errmsg(connection)));
}

}  // namespace

absl::Status BackUpStore(const std::string& location, const std::filesystem::path& copy) {
  if (location.find("://") != std::string::npos || location.find("password=") != std::string::npos)
    return absl::InvalidArgumentError("--backup is for a SQLite store; use pg_dump for PostgreSQL");
  std::error_code error;
  if (std::filesystem::exists(copy, error))
    return InFile(copy,
                  absl::InvalidArgumentError("it exists already; a backup overwrites nothing"));
  // It gets its name only when it is whole. Like the store, it is for its owner alone.
  std::string partial = std::filesystem::absolute(copy, error).string() + ".partial-XXXXXX";
  const int descriptor = mkostemp(partial.data(), O_CLOEXEC);
  if (descriptor < 0) return SystemFault(copy);
  const absl::Cleanup finish = [&] {
    close(descriptor);
    unlink(partial.c_str());
  };
  WAYMARK_RETURN_IF_ERROR(VacuumInto(std::filesystem::absolute(location, error), partial));
  if (fsync(descriptor) != 0 || rename(partial.c_str(), copy.c_str()) != 0)
    return SystemFault(copy);
  return absl::OkStatus();
}

}  // namespace waymark
