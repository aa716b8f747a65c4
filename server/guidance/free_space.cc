#include "server/guidance/free_space.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace waymark {
namespace {

constexpr double kHalfBodyM = 0.25;
constexpr double kShoulderM = 0.2;  // A little less, since landmarks scatter about a wall.
constexpr double kSampleM = 0.2;
// The band about a worn camera in which a landmark is neither floor nor ceiling.
constexpr double kBelowEyeM = 1.0;
constexpr double kAboveEyeM = 0.3;
constexpr double kMaxSightLengthM = 8;  // Farther landmarks are placed too poorly.
constexpr double kSightWidthM = 0.1;
constexpr int kWitnesses = 2;  // One landmark alone may be an error.

bool IsAtBodyHeight(double above_eye_m) {
  return above_eye_m > -kBelowEyeM && above_eye_m < kAboveEyeM;
}

template <typename Test>
bool AllAlong(const Eigen::Vector3d& from, const Eigen::Vector3d& to, double spacing_m,
              const Test& test) {
  const int count = static_cast<int>(LevelDistance(from, to) / spacing_m) + 1;
  for (int i = 0; i <= count; ++i) {
    if (!test(from + (to - from) * i / count)) return false;
  }
  return true;
}

}  // namespace

void FreeSpace::AddView(const Eigen::Vector3d& eye, const std::vector<Eigen::Vector3d>& landmarks) {
  std::vector<Eigen::Vector3f> sights;
  for (const Eigen::Vector3d& landmark : landmarks) {
    const Eigen::Vector3d sight = landmark - eye;
    if (sight.norm() > kMaxSightLengthM) continue;
    sights.emplace_back(sight.cast<float>());
    const auto on_floor = [&](uint32_t i) { return AreOnOneFloor(crossed_[i], eye); };
    if (IsAtBodyHeight(sight.z()) && !crossed_.AnyNear(landmark, kHalfBodyM, on_floor))
      obstacles_.Add(landmark);
  }
  eyes_.Add(eye);
  sights_.push_back(std::move(sights));
}

bool FreeSpace::IsBlocked(const Eigen::Vector3d& from, const Eigen::Vector3d& to) const {
  constexpr double kSpacingM = 0.5;
  std::vector<uint32_t> found;
  const auto is_enough = [&](uint32_t index) {
    const Eigen::Vector3d& obstacle = obstacles_[index];
    const Eigen::Vector3d foot = FootOn(from, to, obstacle);
    // A wall that a body already brushes does not keep it from leaving.
    const double room_m = std::min(kShoulderM, LevelDistance(foot, from) / 2);
    if (LevelDistance(foot, obstacle) < room_m && IsAtBodyHeight(obstacle.z() - foot.z()) &&
        std::ranges::count(found, index) == 0) {
      found.push_back(index);
    }
    return std::ssize(found) >= kWitnesses;
  };
  return !AllAlong(from, to, kSpacingM, [&](const Eigen::Vector3d& position) {
    return !obstacles_.AnyNear(position, std::hypot(kSpacingM / 2, kHalfBodyM), is_enough);
  });
}

bool FreeSpace::WasCrossed(const Eigen::Vector3d& from, const Eigen::Vector3d& to) const {
  return AllAlong(from, to, kSampleM,
                  [&](const Eigen::Vector3d& position) { return WasCrossed(position); });
}

bool FreeSpace::IsFree(const Eigen::Vector3d& from, const Eigen::Vector3d& to) const {
  return !IsBlocked(from, to) && AllAlong(from, to, kSampleM, [&](const Eigen::Vector3d& position) {
    return LevelDistance(position, from) < kHalfBodyM || WasCrossed(position) ||
           WasSeenThrough(position);
  });
}

bool FreeSpace::WasCrossed(const Eigen::Vector3d& position) const {
  return crossed_.AnyNear(position, kCrossedM,
                          [&](uint32_t i) { return AreOnOneFloor(crossed_[i], position); });
}

bool FreeSpace::WasSeenThrough(const Eigen::Vector3d& position) const {
  int witnesses = 0;
  return eyes_.AnyNear(position, kMaxSightLengthM, [&](uint32_t index) {
    if (!AreOnOneFloor(eyes_[index], position)) return false;
    const Eigen::Vector3f offset = (position - eyes_[index]).cast<float>();
    for (const Eigen::Vector3f& sight : sights_[index]) {
      const float length = sight.head<2>().norm();
      const float along = sight.head<2>().dot(offset.head<2>()) / length;
      const float aside = (sight.x() * offset.y() - sight.y() * offset.x()) / length;
      if (along > 0 && along < length - kHalfBodyM && std::abs(aside) < kSightWidthM &&
          sight.z() * along / length - offset.z() < kAboveEyeM) {
        ++witnesses;
      }
    }
    return witnesses >= kWitnesses;
  });
}

}  // namespace waymark
