// `waymark gait`.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "client/cli/server_arguments.h"
#include "common/gait_profile.h"

namespace waymark::client {

// --height and --gait.
struct Wearer {
  std::optional<double> height_m;
  std::optional<std::string> profile_file;
};

// Nothing if neither was given.
absl::StatusOr<std::optional<GaitProfile>> ReadWearer(const Wearer& wearer);

struct GaitArguments {
  std::string input;
  std::filesystem::path output;
  Wearer wearer;
  bool causal = false;
  std::vector<std::string> settings;  // Each KEY=VALUE.
  double distance_m = 100;
};

// Both check their input before they call the server.
absl::Status RunRescale(const ServerArguments& server, const GaitArguments& arguments, bool json);
absl::Status RunCalibrate(const ServerArguments& server, const GaitArguments& arguments, bool json);

}  // namespace waymark::client
