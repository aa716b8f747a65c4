#pragma once

#include <memory>

#include <absl/status/statusor.h>

#include "server/store/database.h"
#include "server/store/store.h"

namespace waymark {

// A store in any SQL engine. Brings the database's schema up to date first.
absl::StatusOr<std::unique_ptr<Store>> OpenSqlStore(std::unique_ptr<Database> database);

}  // namespace waymark
