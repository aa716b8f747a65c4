// `waymark maps`.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/status.h>

#include "client/sdk/client.h"

namespace waymark::client {

absl::Status ListMaps(const Client& client, bool json);
absl::Status ShowMap(const Client& client, const std::string& name, bool json);
absl::Status MergeMaps(const Client& client, const std::string& target, const std::string& source,
                       bool json);

// The whole map for .waymark. For .ply, the landmarks of `piece`, or else of the largest.
absl::Status ExportMap(const Client& client, const std::string& name,
                       const std::filesystem::path& file, std::optional<uint64_t> piece);
absl::Status ImportMap(const Client& client, const std::string& name,
                       const std::filesystem::path& file, bool json);

// Stops at the first that cannot be deleted.
absl::Status DeleteMaps(const Client& client, const std::vector<std::string>& names);

}  // namespace waymark::client
