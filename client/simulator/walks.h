// The built-in walks, which `waymark stream sim:NAME` plays.
#pragma once

#include <cstdint>
#include <string_view>

#include <absl/status/statusor.h>

#include "client/simulator/simulator.h"

namespace waymark::sim {

inline constexpr std::string_view kWalkNames =
    "corridor, ell, loop, hall, fisheye, mirror-143, mirror-167, mirror-200, robot, companion, "
    "building, visitor, long-METRES (as long-200), and laps-COUNT";

// docs/simulator.md describes each walk. `seed` chooses the decor, the head's motion and the noise.
// InvalidArgument for an unknown name. The visitor has no path of its own: see guided_walker.h.
absl::StatusOr<Walk> MakeWalk(std::string_view name, uint64_t seed = 1);

}  // namespace waymark::sim
