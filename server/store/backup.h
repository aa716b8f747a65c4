#pragma once

#include <filesystem>
#include <string>

#include <absl/status/status.h>

namespace waymark {

// Writes a SQLite store, as it is at one instant, to a new file that is a store itself. A server
// may have it open, and is not held up. `location` is as OpenStore takes it.
absl::Status BackUpStore(const std::string& location, const std::filesystem::path& copy);

}  // namespace waymark
