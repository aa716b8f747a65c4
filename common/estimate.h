// What the server works out from a frame. The protos of the same names document each field.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

#include "common/rigid3.h"

namespace waymark {

enum class TrackingState : std::uint8_t { kInitializing, kTracking, kCoasting, kLost };

// Numbered as in the API and the store.
enum class Activity : std::uint8_t { kUnknown, kStill, kWalking, kStairs, kIrregular };

struct Pose {
  uint64_t sequence = 0;
  int64_t time_ns = 0;
  TrackingState state = TrackingState::kInitializing;
  bool metric = false;
  Rigid3 odom_from_camera;
  Rigid3 map_from_camera;
  Eigen::Vector3d linear_velocity = Eigen::Vector3d::Zero();   // In odom axes.
  Eigen::Vector3d angular_velocity = Eigen::Vector3d::Zero();  // In odom axes.
  Matrix6d covariance = Matrix6d::Zero();  // Position, then rotation, in odom axes.
  uint32_t segment = 0;
  uint64_t piece = 0;
  bool in_map = false;
  double scale = 1;        // Metres in one unit of the camera's own scale, as applied now.
  double scale_sigma = 0;  // Relative.
  double cadence_hz = 0;   // 0 unless walking.
  Activity activity = Activity::kUnknown;
  double perspective_factor = 0;  // The deviation of the landmarks' distances over their mean.
  bool odom_arbitrary = false;
  uint32_t loop_closures = 0;  // These two count from the session's start.
  uint32_t relocalizations = 0;
  int64_t server_time_ns = 0;
  // Unit vectors that point down. Unset unless an IMU is in use.
  std::optional<Eigen::Vector3d> gravity_in_odom = {};
  std::optional<Eigen::Vector3d> gravity_in_map = {};
  // The radius that holds the true position in the map with 95 %. Unset if there is no telling.
  std::optional<double> accuracy_m = {};
};

struct Landmark {
  uint64_t id = 0;
  Eigen::Vector3f position_in_map = Eigen::Vector3f::Zero();
  // A place in the map frame with a clear line of sight to it. It stays on the server.
  std::optional<Eigen::Vector3f> seen_from = {};
};

struct MapUpdate {
  std::vector<Landmark> added;
  std::vector<Landmark> moved;
  std::vector<uint64_t> removed;
};

// A condition, such as a covered lens, starts and may end. Any other warning holds for good.
enum class WarningPhase : std::uint8_t { kOnce, kStarted, kEnded };

struct Warning {
  std::string code;
  std::string message;
  WarningPhase phase = WarningPhase::kOnce;
};

}  // namespace waymark
