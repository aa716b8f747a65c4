// Whole files, with errors that name the file and the cause.
#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <string>
#include <string_view>

#include <absl/status/statusor.h>

namespace waymark {

// NotFound if there is no such file; InvalidArgument if it cannot be read.
absl::StatusOr<std::string> ReadFile(const std::filesystem::path& path);

// Replaces the file in one step: after a failure, what it held before is still there.
absl::Status WriteFile(const std::filesystem::path& path, std::string_view content);

// The same, for content that `write` gives bit by bit. An error from it is a failure too.
absl::Status WriteFileWith(const std::filesystem::path& path,
                           const std::function<absl::Status(std::ostream&)>& write);

// The error for a write to `path` that has just set errno. InvalidArgument if the path is at fault.
absl::Status WriteError(const std::filesystem::path& path);

// `status` with "PATH: " before its message. OK stays OK.
absl::Status InFile(const std::filesystem::path& path, const absl::Status& status);

}  // namespace waymark
