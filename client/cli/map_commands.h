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

absl::Status ReviseMap(const Client& client, const std::string& name, bool json);
absl::Status RemoveSessionFromMap(const Client& client, const std::string& name,
                                  const std::string& session_id, bool json);

struct MapExportOptions {
  std::optional<uint64_t> piece;  // By default, the largest.
  std::optional<uint32_t> storey;
  std::optional<double> resolution_m;
};

// The whole map for .waymark, a piece's landmarks for .ply, and a floor plan for .yaml or .pgm.
absl::Status ExportMap(const Client& client, const std::string& name,
                       const std::filesystem::path& file, const MapExportOptions& options);
absl::Status ImportMap(const Client& client, const std::string& name,
                       const std::filesystem::path& file, bool json);

// Stops at the first that cannot be deleted.
absl::Status DeleteMaps(const Client& client, const std::vector<std::string>& names);

}  // namespace waymark::client
