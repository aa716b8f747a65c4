// How sure a pose in the map is: as sure as the last place where it was fixed to the map, less the
// doubt of the way that odometry has come since.
#pragma once

#include "common/odom_doubt.h"

namespace waymark {

// On each axis, in the map's units and in radians.
struct PoseSigmas {
  double position = 0;
  double rotation = 0;
};

struct MapFix {
  OdomDoubt odometry;  // Where the fix was.
  PoseSigmas sigmas;
};

// `scale` is the map's units in one of odom's, and `scale_sigma` its error, relative to it.
PoseSigmas SigmasAfter(const MapFix& fix, const OdomDoubt& now, double scale, double scale_sigma);

// The radius that holds the true position with at least 95 %.
double AccuracyRadius(const PoseSigmas& sigmas);

}  // namespace waymark
