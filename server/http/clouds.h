// A session's or a map's points, as the routes that draw and save them need them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "common/estimate.h"
#include "common/trajectory.h"
#include "server/catalog/service.h"
#include "server/http/exchange.h"

namespace waymark {

struct Cloud {
  std::vector<Landmark> landmarks;
  Trajectory cameras;                      // A map's keyframes, or a session's first poses.
  uint64_t piece = 0;                      // Of a map.
  std::optional<Eigen::Vector3d> gravity;  // Unit, and down. An IMU gives it.
};

// As the store has it, which for an open session is about a second behind.
absl::StatusOr<Cloud> ReadSessionCloud(Store& store, const std::string& id);

// Of the map in the parameter `name`: the piece in the parameter `piece`, or else the largest.
absl::StatusOr<Cloud> ReadMapCloud(MapStore& store, const std::string& space,
                                   const httplib::Request& request);

}  // namespace waymark
