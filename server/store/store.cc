#include "server/store/store.h"

#include "common/status_macros.h"
#include "server/store/sql_store.h"
#include "server/store/sqlite_database.h"

namespace waymark {

absl::StatusOr<std::unique_ptr<Store>> OpenStore(const std::string& location) {
  // The rest of a URL is not quoted back: it may hold a password.
  if (const size_t scheme_end = location.find("://"); scheme_end != std::string::npos) {
    return absl::InvalidArgumentError("the store must be the path of a SQLite file; " +
                                      location.substr(0, scheme_end) + ":// is not supported");
  }
  WAYMARK_ASSIGN_OR_RETURN(auto database, OpenSqliteDatabase(location));
  return OpenSqlStore(std::move(database));
}

}  // namespace waymark
