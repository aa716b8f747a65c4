#pragma once

#include <filesystem>
#include <memory>

#include <absl/status/statusor.h>

#include "server/store/database.h"

namespace waymark {

// Creates the file and its folder if need be; the file is readable by its owner alone.
// FailedPrecondition while another server has it open.
absl::StatusOr<std::unique_ptr<Database>> OpenSqliteDatabase(const std::filesystem::path& path);

}  // namespace waymark
