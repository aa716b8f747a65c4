// `waymark stream`.
#pragma once

#include <filesystem>
#include <limits>
#include <string>
#include <vector>

#include <absl/status/status.h>

#include "client/cli/gait_commands.h"
#include "client/frames/source.h"

namespace waymark::client {

struct StreamArguments {
  std::string source;
  SourceOptions source_options;
  std::filesystem::path out;          // Nothing is written if it is empty.
  std::filesystem::path record;       // Likewise.
  std::string name;                   // The source's own, if it is empty.
  std::vector<std::string> settings;  // Each KEY=VALUE.
  std::string map;                    // None, if it is empty.
  Wearer wearer;
  GuidanceOptions guidance;
  bool take_orders = false;
  bool speak = false;
  bool localize = false;
  bool realtime = false;
  bool allow_preview = false;
  double video_mbit = 4;  // A second, for all cameras together, with the codec H.264.
  double reconnect_seconds = 30;
  size_t max_frames = std::numeric_limits<size_t>::max();
  double max_seconds = std::numeric_limits<double>::infinity();
};

absl::Status RunStream(const ServerArguments& server, const StreamArguments& arguments, bool json);

}  // namespace waymark::client
