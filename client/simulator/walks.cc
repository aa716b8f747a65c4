#include "client/simulator/walks.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <string>
#include <utility>

#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <opencv2/core.hpp>

#include "client/simulator/building.h"
#include "client/simulator/rigs.h"

namespace waymark::sim {
namespace {

constexpr int kMinLongWalkM = 10;
constexpr int kMaxLongWalkM = 100'000;

constexpr int kMaxLaps = 5000;
constexpr Gait kStroll = {.step_hz = 1.35};

Walk Compose(Route route, const Gait& gait, RigCalibration rig, double rate_hz, uint64_t seed) {
  WalkedPath walked = WalkAlong(route, gait, seed);
  // The hallway goes on past the end of an open route, so that there is something far to see.
  if (route.back() != route.front()) {
    route.emplace_back(route.back() + 8 * (route.back() - route[route.size() - 2]).normalized());
  }
  return {.scene = MakeHallways(route, seed),
          .path = std::move(walked.path),
          .rig = std::move(rig),
          .rate_hz = rate_hz,
          .seconds = walked.seconds,
          .noise_seed = seed};
}

// The mirror stands on a helmet, with its axis pointing down.
Walk HelmetWalk(double step_hz, uint64_t seed) {
  const Route route = {{2, 0}, {30, 0}, {30, 12}, {18, 12}, {18, 21}, {0, 21}, {0, 0}, {2, 0}};
  const Gait gait = {.height_m = 1.88, .step_hz = step_hz, .camera_height_m = 1.76};
  const Rigid3 eye_from_mirror = {ExpRotation({-std::numbers::pi / 2, 0, 0}), {0, -0.25, 0}};
  Walk walk = Compose(route, gait, MirrorRig(), 15, seed);
  walk.path = [eye = std::move(walk.path), eye_from_mirror](double seconds) {
    return eye(seconds) * eye_from_mirror;
  };
  return walk;
}

Walk RobotDrive(const Route& route, uint64_t seed) {
  const WalkedPath driven = DriveAlong(route, 0.25);
  const RigCalibration rig = RobotRig();
  const Rigid3 body_from_camera = rig.wheels.value_or(WheelCalibration()).body_from_camera;
  return {.scene = MakeHallways(route, seed),
          .path = [=](double seconds) { return driven.path(seconds) * body_from_camera; },
          .rig = rig,
          .rate_hz = 4,
          .seconds = driven.seconds,
          .noise_seed = seed,
          .wheel_scale = 1.01};
}

// Half a metre to the right, and turned a little inwards. In the last 1.5 s of every 6 it looks
// over its right shoulder.
Rigid3 CompanionAt(double seconds) {
  const auto wave = [&](double hz) { return std::sin(2 * std::numbers::pi * hz * seconds); };
  const double glance_s = std::max(std::fmod(seconds, 6) - 4.5, 0.0);
  const double away = 2.4 * std::pow(std::sin(std::numbers::pi * glance_s / 1.5), 2);
  return {ExpRotation({0.04 * wave(0.31), -0.08 + 0.06 * wave(0.23) + away, 0.08 * wave(0.17)}),
          {0.5 + 0.06 * wave(0.41), 0.1 + 0.03 * wave(1.5), 0.1 * wave(0.13)}};
}

// Goes east and north or south by turns, so it never meets itself.
Route Zigzag(int metres, uint64_t seed) {
  cv::RNG random(seed * 0xbf58476d1ce4e5b9 + 1);
  Route route = {{0, 0}};
  for (int left = metres; left > 0;) {
    int length = random.uniform(6, 18);
    if (left - length < 3) length = left;
    const Eigen::Vector2d sideways(0, random.uniform(0, 2) == 0 ? 1 : -1);
    const Eigen::Vector2d direction = route.size() % 2 == 1 ? Eigen::Vector2d(1, 0) : sideways;
    route.emplace_back(route.back() + length * direction);
    left -= length;
  }
  return route;
}

// Round a closed route, again and again.
Route Laps(const Route& lap, int count) {
  Route route = {lap.front()};
  for (int i = 0; i < count; ++i) route.insert(route.end(), lap.begin() + 1, lap.end() - 1);
  route.push_back(lap.back());
  return route;
}

// The number that follows `prefix`, if the name is of that form.
std::optional<int> NumberAfter(std::string_view prefix, std::string_view name) {
  int number = 0;
  if (!name.starts_with(prefix) ||
      !absl::SimpleAtoi(std::string(name.substr(prefix.size())), &number))
    return std::nullopt;
  return number;
}

}  // namespace

absl::StatusOr<Walk> MakeWalk(std::string_view name, uint64_t seed) {
  const Route ell = {{0, 0}, {5, 0}, {5, 4}};
  const Route small_loop = {{2, 0}, {6, 0}, {6, 5}, {0, 5}, {0, 0}, {2, 0}};
  const Route large_loop = {{2, 0}, {12, 0}, {12, 5}, {7, 5}, {7, 9}, {0, 9}, {0, 0}, {2, 0}};
  if (name == "corridor") return Compose({{0, 0}, {10, 0}}, kStroll, SmallRig(), 30, seed);
  if (name == "ell") return Compose(ell, kStroll, SmallRig(), 30, seed);
  if (name == "loop") return Compose(small_loop, kStroll, SmallRig(), 30, seed);
  if (name == "hall") return Compose(large_loop, {}, VgaRig(), 20, seed);
  if (name == "fisheye") return Compose(small_loop, {}, FisheyeRig(), 20, seed);
  if (name == "building") return TourOfBuilding(seed);
  if (name == "robot") return RobotDrive(small_loop, seed);
  if (name == "companion") {
    Walk walk = Compose(ell, kStroll, CompanionRig(), 30, seed);
    walk.first_from_companion = CompanionAt;
    return walk;
  }
  if (name == "mirror-143") return HelmetWalk(1.43, seed);
  if (name == "mirror-167") return HelmetWalk(1.67, seed);
  if (name == "mirror-200") return HelmetWalk(2, seed);

  if (const std::optional<int> laps = NumberAfter("laps-", name)) {
    if (*laps >= 1 && *laps <= kMaxLaps)
      return Compose(Laps(small_loop, *laps), {}, SmallRig(), 20, seed);
    return absl::InvalidArgumentError(
        absl::StrFormat("%s: the count must be 1 to %d", name, kMaxLaps));
  }
  const std::optional<int> metres = NumberAfter("long-", name);
  if (!metres) {
    return absl::InvalidArgumentError(
        absl::StrFormat("there is no simulated walk '%s'; the walks are %s", name, kWalkNames));
  }
  if (*metres < kMinLongWalkM || *metres > kMaxLongWalkM) {
    return absl::InvalidArgumentError(absl::StrFormat("%s: the length must be %d to %d metres",
                                                      name, kMinLongWalkM, kMaxLongWalkM));
  }
  return Compose(Zigzag(*metres, seed), {}, SmallRig(), 20, seed);
}

}  // namespace waymark::sim
