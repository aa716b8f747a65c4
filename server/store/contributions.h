// What one session has added to a map.

#pragma once

#include <string>

#include "server/store/database.h"

namespace waymark {

// As MapStore::RemoveSession, but it does not commit.
absl::Status RemoveContribution(Transaction& transaction, int64_t map,
                                const std::string& session_id);

}  // namespace waymark
