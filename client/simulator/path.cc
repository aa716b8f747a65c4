#include "client/simulator/path.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include <opencv2/core.hpp>

#include "common/gait_profile.h"

namespace waymark::sim {
namespace {

constexpr double kTurn = 2 * std::numbers::pi;
constexpr double kCornerM = 2.4;  // The stretch of the route over which a corner is taken.
constexpr double kSpeedUpS = 1.2;
constexpr double kTurningRadiusM = 0.8;

// Rises smoothly from 0 at x = 0 to 1 at x = 1.
double Step(double x) {
  const double t = std::clamp(x, 0.0, 1.0);
  return t * t * (3 - 2 * t);
}

// The integral of Step.
double Ramp(double x) {
  const double t = std::clamp(x, 0.0, 1.0);
  return t * t * t * (1 - t / 2) + std::max(x - 1, 0.0);
}

class Walker {
 public:
  Walker(const Route& route, const Gait& gait, uint64_t seed)
      : gait_(gait),
        speed_mps_(GaitProfile{.height_m = gait.height_m}.Speed(gait.step_hz)),
        start_(route[0]),
        first_direction_((route[1] - route[0]).normalized()) {
    double length = 0;
    Eigen::Vector2d before = first_direction_;
    for (size_t i = 1; i < route.size(); ++i) {
      const Eigen::Vector2d leg = route[i] - route[i - 1];
      const Eigen::Vector2d after = leg.normalized();
      const double sine = before.x() * after.y() - before.y() * after.x();
      corners_.push_back({length, after - before, std::atan2(sine, before.dot(after))});
      length += leg.norm();
      before = after;
    }
    slow_down_s_ = gait.standstill_s + length / speed_mps_;
    cv::RNG random(seed * 0xd1342543de82ef95 + 1);
    for (double& phase : phases_) phase = random.uniform(0.0, kTurn);
  }

  double seconds() const { return slow_down_s_ + kSpeedUpS; }

  Rigid3 operator()(double seconds) const {
    const double starting = (seconds - gait_.standstill_s) / kSpeedUpS;
    const double stopping = (seconds - slow_down_s_) / kSpeedUpS;
    const double distance = speed_mps_ * kSpeedUpS * (Ramp(starting) - Ramp(stopping));
    return BodyAt(distance) * Rigid3::Exp((Step(starting) - Step(stopping)) * HeadAt(seconds));
  }

 private:
  struct Corner {
    double distance;
    Eigen::Vector2d direction_change;
    double angle;
  };

  Rigid3 BodyAt(double distance) const {
    Eigen::Vector2d position = start_ + distance * first_direction_;
    double heading = std::atan2(first_direction_.y(), first_direction_.x());
    for (const Corner& corner : corners_) {
      const double progress = (distance - corner.distance) / kCornerM + 0.5;
      position += corner.direction_change * kCornerM * Ramp(progress);
      heading += corner.angle * Step(progress);
    }
    return LevelCamera({position.x(), position.y(), gait_.camera_height_m}, heading);
  }

  // The head's offset from the body, as a twist in camera axes.
  Vector6d HeadAt(double seconds) const {
    const auto wave = [&](double hz, size_t phase) {
      return std::sin(kTurn * hz * seconds + phases_[phase]);
    };
    const double step = gait_.step_hz;
    const double glance = gait_.glance_radians;
    Vector6d twist;
    twist << gait_.sway_m * wave(step / 2, 0), gait_.bob_m * wave(step, 1),
        0.3 * gait_.bob_m * wave(step, 2),
        0.4 * gait_.bob_m * wave(step, 3) + 0.5 * glance * wave(0.19, 4),
        0.5 * gait_.sway_m * wave(step / 2, 5) + glance * (wave(0.13, 6) + 0.4 * wave(0.37, 7)),
        0.5 * gait_.sway_m * wave(step / 2, 8) + 0.2 * glance * wave(0.23, 9);
    return twist;
  }

  Gait gait_;
  double speed_mps_;
  Eigen::Vector2d start_;
  Eigen::Vector2d first_direction_;
  std::vector<Corner> corners_;
  double slow_down_s_ = 0;
  std::array<double, 10> phases_ = {};
};

// A stretch of a drive, whose curvature is constant.
struct Arc {
  double length_m;
  double turn_per_m;
};

std::vector<Arc> RoundCorners(const Route& route) {
  std::vector<Arc> arcs = {{(route[1] - route[0]).norm(), 0}};
  for (size_t i = 2; i < route.size(); ++i) {
    const Eigen::Vector2d before = route[i - 1] - route[i - 2];
    const Eigen::Vector2d after = route[i] - route[i - 1];
    const double angle =
        std::atan2(before.x() * after.y() - before.y() * after.x(), before.dot(after));
    const double cut_m = kTurningRadiusM * std::tan(std::abs(angle) / 2);
    arcs.back().length_m -= cut_m;
    arcs.push_back({kTurningRadiusM * std::abs(angle), std::copysign(1 / kTurningRadiusM, angle)});
    arcs.push_back({after.norm() - cut_m, 0});
  }
  return arcs;
}

}  // namespace

Rigid3 LevelCamera(const Eigen::Vector3d& position, double heading) {
  const Eigen::Quaterniond looking_along_x(0.5, -0.5, 0.5, -0.5);
  return {Eigen::AngleAxisd(heading, Eigen::Vector3d::UnitZ()) * looking_along_x, position};
}

WalkedPath WalkAlong(const Route& route, const Gait& gait, uint64_t seed) {
  const Walker walker(route, gait, seed);
  return {walker, walker.seconds()};
}

WalkedPath DriveAlong(const Route& route, double speed_mps) {
  constexpr double kStandstillS = 0.5;
  const std::vector<Arc> arcs = RoundCorners(route);
  double slow_down_s = kStandstillS;
  for (const Arc& arc : arcs) slow_down_s += arc.length_m / speed_mps;
  const Eigen::Vector2d ahead = route[1] - route[0];
  const Rigid3 start = {ExpRotation({0, 0, std::atan2(ahead.y(), ahead.x())}),
                        {route[0].x(), route[0].y(), 0}};
  const auto path = [=](double seconds) {
    double left_m =
        speed_mps * kSpeedUpS *
        (Ramp((seconds - kStandstillS) / kSpeedUpS) - Ramp((seconds - slow_down_s) / kSpeedUpS));
    Rigid3 world_from_body = start;
    for (const Arc& arc : arcs) {
      const double along_m = std::min(left_m, arc.length_m);
      Vector6d twist;
      twist << along_m, 0, 0, 0, 0, along_m * arc.turn_per_m;
      world_from_body = world_from_body * Rigid3::Exp(twist);
      left_m -= along_m;
    }
    return world_from_body;
  };
  return {path, slow_down_s + kSpeedUpS};
}

}  // namespace waymark::sim
