// How a simulated camera moves.
#pragma once

#include <cstdint>
#include <functional>

#include <Eigen/Core>

#include "client/simulator/scene.h"
#include "common/rigid3.h"

namespace waymark::sim {

// The first camera's pose in the world, by seconds since the start.
using Path = std::function<Rigid3(double seconds)>;

// A level camera. Heading 0 looks along the world's x axis, and a positive one turns left.
Rigid3 LevelCamera(const Eigen::Vector3d& position, double heading);

// The speed follows from the height and the cadence, by the default gait profile.
struct Gait {
  double height_m = 1.75;
  double step_hz = 1.7;
  double camera_height_m = 1.65;
  double bob_m = 0.02;           // Up and down, once a step.
  double sway_m = 0.02;          // From side to side, once in two steps.
  double glance_radians = 0.06;  // How far the head wanders from the way ahead.
  double standstill_s = 0.5;     // Before the first step.
};

struct WalkedPath {
  Path path;
  double seconds = 0;  // When the walker has come to rest at the route's end.
};

// A head-worn camera that follows `route` and rounds its corners. The route needs two points or
// more, and its first and last legs must be over 1.2 m long. `seed` varies the head's motion.
WalkedPath WalkAlong(const Route& route, const Gait& gait, uint64_t seed);

// The body of a wheeled robot (x forward, z up, on the floor) that drives along `route` and takes
// its corners in arcs. The route needs two points or more, and legs of 1.6 m or more.
WalkedPath DriveAlong(const Route& route, double speed_mps);

}  // namespace waymark::sim
