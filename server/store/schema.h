// The store's tables, and how an older store is brought up to date.
#pragma once

#include <span>
#include <variant>
#include <vector>

#include <absl/status/statusor.h>

#include "server/store/database.h"

namespace waymark {

// A statement, in which {serial_key}, {blob} and {clustered} stand for the fields of SqlDialect, or
// code for what SQL cannot do.
using MigrationStep = std::variant<const char*, absl::Status (*)(Transaction&)>;

// What raises the schema's version by one.
using Migration = std::vector<MigrationStep>;

// Every migration, oldest first. Their number is the current version.
std::vector<Migration> SchemaMigrations();

// The version of `database`, or 0 if it is empty. FailedPrecondition if it is above `current`.
absl::StatusOr<int64_t> CheckSchemaVersion(Database& database, int64_t current);

// Applies the migrations that `database` lacks, all or none. FailedPrecondition, with the database
// untouched, if it belongs to another program or to a newer version.
absl::Status Migrate(Database& database, std::span<const Migration> migrations);

}  // namespace waymark
