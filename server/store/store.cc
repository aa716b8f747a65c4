#include "server/store/store.h"

#include <absl/strings/match.h>

#include "common/status_macros.h"
#include "server/store/postgres_database.h"
#include "server/store/sql_store.h"
#include "server/store/sqlite_database.h"

namespace waymark {

bool IsStoreFault(const absl::Status& status) {
  return !status.ok() && !absl::IsNotFound(status) && !absl::IsAborted(status);
}

absl::StatusOr<std::unique_ptr<Store>> OpenStore(const std::string& location) {
  const size_t scheme_end = location.find("://");
  const std::string scheme = location.substr(0, scheme_end);
  const bool is_file = scheme_end == std::string::npos;
  if (!is_file && scheme != "postgresql" && scheme != "postgres") {
    // The rest of a URL is not quoted back: it may hold a password.
    return absl::InvalidArgumentError(
        "the store must be the path of a SQLite file, or a postgresql:// URL; " + scheme +
        ":// is not supported");
  }
  for (const char* keyword :
       {" host=", " hostaddr=", " dbname=", " user=", " password=", " service="}) {
    if (is_file && absl::StrContains(" " + location, keyword)) {
      return absl::InvalidArgumentError(
          "the store looks like PostgreSQL's keywords; give it as postgresql://USER@HOST/DATABASE");
    }
  }
  WAYMARK_ASSIGN_OR_RETURN(auto database,
                           is_file ? OpenSqliteDatabase(location) : OpenPostgresDatabase(location));
  return OpenSqlStore(std::move(database));
}

}  // namespace waymark
