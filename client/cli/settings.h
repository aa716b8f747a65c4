#pragma once

#include <map>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

namespace waymark::client {

// The values of --set, each KEY=VALUE.
absl::StatusOr<std::map<std::string, std::string>> ParseSettings(
    const std::vector<std::string>& settings);

}  // namespace waymark::client
