// `waymark places` and `waymark route`.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include <absl/status/status.h>

#include "client/cli/console.h"
#include "client/sdk/client.h"

namespace waymark::client {

// As a line of instructions.jsonl has it, without the time.
Json ToJson(const Instruction& instruction);

absl::Status AddPlace(const Client& client, const std::string& map, const Place& place,
                      const std::string& session_id, std::optional<int64_t> time_ns, bool json);

absl::Status ListPlaces(const Client& client, const std::string& map, bool json);

absl::Status ShowRoute(const Client& client, const std::string& map, const std::string& from,
                       const std::string& to, const GuidanceStyle& style, bool json);

}  // namespace waymark::client
