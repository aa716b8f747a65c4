#pragma once

#include <memory>

#include "server/store/database.h"
#include "server/store/map_store.h"

namespace waymark {

// `database` must have the current schema, and outlive the result.
std::unique_ptr<MapStore> MakeSqlMapStore(Database& database);

}  // namespace waymark
