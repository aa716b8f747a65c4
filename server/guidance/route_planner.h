// The shortest way through a network of walks.
#pragma once

#include <optional>
#include <vector>

#include "server/guidance/route.h"
#include "server/guidance/walk_network.h"

namespace waymark {

// A disc on one floor that routes keep out of.
struct Closure {
  Eigen::Vector3d centre;
  double radius_m = 0;

  bool Holds(const Eigen::Vector3d& position) const {
    return AreOnOneFloor(centre, position) && LevelDistance(centre, position) <= radius_m;
  }
};

// `lead_in` is a way that is known to be free, from the walker to where the network can be entered.
// If it is the walker's position alone, the route may start on the network beside that. Nothing if
// either end is out of the network's reach, or no open way joins them.
std::optional<Route> PlanRoute(const WalkNetwork& network,
                               const std::vector<Eigen::Vector3d>& lead_in,
                               const Eigen::Vector3d& goal, const std::vector<Closure>& closures);

}  // namespace waymark
