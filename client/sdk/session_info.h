// What a server knows about a session. sessions.proto documents each field.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "common/calibration.h"
#include "common/gait_profile.h"
#include "common/notices.h"

namespace waymark::client {

enum class SessionState : std::uint8_t { kOpen, kFinished, kInterrupted };

struct SessionInfo {
  std::string id;
  std::string name;
  SessionState state = SessionState::kOpen;
  int64_t started_unix_ns = 0;
  int64_t ended_unix_ns = 0;
  RigCalibration rig;  // Without masks. Empty for a rig that this SDK is too old to know.
  std::map<std::string, std::string> options;
  std::string map;  // Empty if it used none.
  bool localize = false;
  std::optional<GaitProfile> gait;
  std::string owner;

  uint64_t frames = 0;
  uint64_t tracked = 0;
  uint64_t dropped = 0;
  uint64_t landmarks = 0;
  double path_length_m = 0;
  bool metric = true;  // If not, the length is in arbitrary units.
  double cadence_hz = 0;
  double scale_sigma = 0;
  uint32_t loop_closures = 0;
  uint32_t relocalizations = 0;
  uint32_t restarts = 0;
  std::map<std::string, double> diagnostics;

  // Once the session has ended: the calibration to state next time, without masks.
  std::optional<RigCalibration> refined_rig = {};
  std::optional<Eigen::Vector3d> gravity_in_map = {};

  Notices notices = {};
};

}  // namespace waymark::client
