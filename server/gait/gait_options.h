#pragma once

#include <map>
#include <string>

#include <absl/status/statusor.h>

namespace waymark {

struct GaitOptions {
  double window_s = 4;    // Longer gives a finer cadence, but is spoilt by every stop and stair.
  double interval_s = 1;  // Between estimates.
  int particles = 5000;   // With 0, each window's own scale is taken as it comes.
  double drift = 0.03;    // How much the scale may change in a second, relative; a random walk.
  bool metric_input = false;  // The poses are metres already, so a stop is known before any walk.
};

// The defaults, changed by name. InvalidArgument for an unknown name or a value out of its range.
absl::StatusOr<GaitOptions> ParseGaitOptions(const std::map<std::string, std::string>& settings);

}  // namespace waymark
