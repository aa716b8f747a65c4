// Paths of a walker who follows a script, with no images.
#pragma once

#include <cmath>
#include <cstdint>
#include <functional>
#include <numbers>
#include <random>
#include <vector>

#include "common/estimate.h"
#include "common/gait_profile.h"
#include "common/trajectory.h"

namespace waymark {

inline constexpr GaitProfile kTestWalker{.height_m = 1.8};

struct Leg {
  double seconds = 0;
  Activity activity = Activity::kWalking;  // kIrregular is waving on the spot.
  double cadence_hz = 1.8;
  double bob_m = 0.02;
};

// In metres with z up, along a wide curve, with a millimetre of noise.
inline Trajectory MadeUpWalk(const std::vector<Leg>& legs, double rate_hz = 20,
                             const GaitProfile& walker = kTestWalker, uint64_t seed = 1) {
  std::mt19937_64 random(seed);
  std::normal_distribution<double> noise(0, 0.001);
  Trajectory walk;
  Eigen::Vector3d body = Eigen::Vector3d::Zero();
  double phase = 0;
  for (const Leg& leg : legs) {
    for (int i = 0; i < leg.seconds * rate_hz; ++i) {
      const double t = static_cast<double>(walk.size()) / rate_hz;
      const Eigen::Vector3d ahead(std::cos(t / 15), std::sin(t / 15), 0);
      const Eigen::Vector3d up = Eigen::Vector3d::UnitZ();
      Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
      if (leg.activity == Activity::kWalking) velocity = walker.Speed(leg.cadence_hz) * ahead;
      if (leg.activity == Activity::kStairs) velocity = leg.cadence_hz * (0.28 * ahead + 0.17 * up);
      if (!velocity.isZero()) phase += 2 * std::numbers::pi * leg.cadence_hz / rate_hz;
      if (leg.activity == Activity::kIrregular) {
        velocity = {std::sin(4 * t), 0.7 * std::sin(2.9 * t), std::sin(9 * t)};
      }
      body += velocity / rate_hz;
      const Eigen::Vector3d head = body + leg.bob_m * std::cos(phase) * up +
                                   0.025 * std::sin(phase / 2) * up.cross(ahead) +
                                   Eigen::Vector3d{noise(random), noise(random), noise(random)};
      walk.push_back({std::llround(t * 1e9), {.translation = head}});
    }
  }
  return walk;
}

// As one camera would track it: in axes of its own, and with this many units a metre at each time.
inline Trajectory InOwnUnits(Trajectory walk, const std::function<double(double)>& units_per_m,
                             const Eigen::Vector3d& turn = {0.7, -1.9, 0.4}) {
  Eigen::Vector3d last = Eigen::Vector3d::Zero();
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  for (TimedPose& timed : walk) {
    position += units_per_m(1e-9 * static_cast<double>(timed.time_ns)) *
                (ExpRotation(turn) * (timed.pose.translation - last));
    last = timed.pose.translation;
    timed.pose.translation = position;
  }
  return walk;
}

inline Trajectory InOwnUnits(const Trajectory& walk, double units_per_m) {
  return InOwnUnits(walk, [=](double /*seconds*/) { return units_per_m; });
}

}  // namespace waymark
