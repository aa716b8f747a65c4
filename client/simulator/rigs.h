// Rigs for simulations. As with real ones, the two cameras of a pair differ a little and are not
// quite parallel.
#pragma once

#include "common/calibration.h"

namespace waymark::sim {

// 320x240 with a focal length of 202 pixels, and a baseline of 15 cm.
RigCalibration SmallRig();

// 640x480 with a focal length of 400 pixels, and a baseline of 11 cm.
RigCalibration VgaRig();

// 512x512 equidistant fisheyes, masked to a circle of 150 degrees, and a baseline of 10 cm.
RigCalibration FisheyeRig();

// One 480x480 mirror camera, masked to the ring from 35 to 120 degrees off its axis.
RigCalibration MirrorRig();

// SmallRig with a baseline of 8.8 cm, level and 0.6 m above the floor on a wheeled body.
RigCalibration RobotRig();

// The first camera of SmallRig, with the second as its companion.
RigCalibration CompanionRig();

}  // namespace waymark::sim
