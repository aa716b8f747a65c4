#pragma once

#include <memory>
#include <string>

#include <absl/status/statusor.h>

#include "server/store/database.h"

namespace waymark {

// `url` is postgresql://..., as libpq reads it. Nothing is reached until a transaction begins, and
// a connection that has broken is made anew. No message quotes the URL's password.
absl::StatusOr<std::unique_ptr<Database>> OpenPostgresDatabase(const std::string& url);

}  // namespace waymark
