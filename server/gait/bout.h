// What the wearer did during one window of the path.
#pragma once

#include <optional>

#include <Eigen/Core>

#include "common/estimate.h"
#include "common/gait_profile.h"
#include "server/gait/path_window.h"

namespace waymark {

// Stands for the wearer where only rough proportions matter.
inline constexpr GaitProfile kAverageWalker{.height_m = 1.75};

// A walker's speed strays from their law by about this share, and for about this long.
inline constexpr double kSpeedWander = 0.07;
inline constexpr double kSpeedWanderS = 15;

// Lengths are in the path's units.
struct Bout {
  double middle_s = 0;
  Activity activity = Activity::kUnknown;  // kStill only where there is nothing but jitter.
  double cadence_hz = 0;
  double speed = 0;
  double last_speed = 0;  // In the window's last second.
  double bob = 0;         // The amplitude of the vertical oscillation.
  double slope = 0;       // The sine of the climb along the vertical, which may point down.
  double noise = 0;       // The relative error of Scale that is this window's own.

  // Metres per unit, if this is walking.
  double Scale(const GaitProfile& profile) const { return profile.Speed(cadence_hz) / speed; }
};

// Needs no scale: it judges by proportions.
Bout MeasureBout(const PathWindow& window, const std::optional<Eigen::Vector3d>& vertical,
                 const GaitProfile& profile);

// The amplitude check (Gutiérrez Gómez 2012, eq. 4.29).
bool IsHumanBob(double amplitude_m);

// Whether both are walking, and `later` could be more of the same.
bool Continues(const Bout& earlier, const Bout& later);

// How many bouts must continue one another to rule out chance.
int BoutsToConfirm(double interval_s);

}  // namespace waymark
