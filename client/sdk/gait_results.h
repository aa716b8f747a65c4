// What the Gait service takes and gives. gait.proto documents each field.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "common/gait_profile.h"
#include "common/trajectory.h"

namespace waymark::client {

struct RescaleOptions {
  bool causal = false;
  std::map<std::string, std::string> filter;  // Options by name.
};

struct RescaledWalk {
  Trajectory walk;  // With the stamps and orientations that it had.
  std::vector<double> scales;
  WalkSummary summary;
};

struct FittedProfile {
  GaitProfile profile;
  std::optional<WalkSummary> summary;
};

}  // namespace waymark::client
