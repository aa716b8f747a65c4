#include "client/cli/formats.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <absl/time/time.h>
#include <nlohmann/json.hpp>

#include "client/cli/notice_formats.h"
#include "common/time_text.h"

namespace waymark::client {
namespace {

const char* NameOf(SessionState state) {
  if (state == SessionState::kOpen) return "open";
  return state == SessionState::kFinished ? "finished" : "interrupted";
}

const char* NameOf(Activity activity) {
  return std::array{"unknown", "still", "walking", "stairs",
                    "irregular"}[static_cast<size_t>(activity)];
}

template <typename Values>
Json ToArray(const Values& values) {
  return std::vector<double>(values.begin(), values.end());
}

Json ToJson(const Rigid3& transform) {
  return {{"translation", ToArray(transform.translation)},
          {"rotation_xyzw", ToArray(transform.rotation.coeffs())}};
}

Json DirectionOrNull(const std::optional<Eigen::Vector3d>& direction) {
  return direction ? ToArray(*direction) : Json();
}

Json ToUtc(int64_t unix_ns) {
  if (unix_ns == 0) return nullptr;
  return absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::FromUnixNanos(unix_ns),
                          absl::UTCTimeZone());
}

std::string LocalTime(int64_t unix_ns) {
  return absl::FormatTime("%Y-%m-%d %H:%M:%S", absl::FromUnixNanos(unix_ns), absl::LocalTimeZone());
}

std::string Coordinates(const Eigen::Vector3d& v) {
  return absl::StrFormat("x %7.3f  y %7.3f  z %7.3f", v.x(), v.y(), v.z());
}

const char* LengthUnit(bool metric) { return metric ? "m" : "units"; }
const char* OdomUnit(const Pose& pose) { return LengthUnit(pose.metric && !pose.odom_arbitrary); }

std::string DescribeRig(const std::vector<CameraCalibration>& cameras) {
  const CameraCalibration& first = cameras[0];
  if (cameras.size() == 1) {
    return absl::StrFormat("1 %s camera of %dx%d", client::NameOf(first.model), first.width,
                           first.height);
  }
  return absl::StrFormat("%d %s cameras of %dx%d, %.3f m apart", cameras.size(),
                         client::NameOf(first.model), first.width, first.height,
                         cameras.back().first_from_camera.translation.norm());
}

std::string DescribeGait(const Pose& pose) {
  std::string text = Row(
      "Activity",
      NameOf(pose.activity) +
          (pose.cadence_hz > 0 ? absl::StrFormat(", %.2f steps a second", pose.cadence_hz) : ""));
  if (!pose.metric) return text + Row("Scale", "arbitrary; units are not metres");
  if (pose.scale_sigma == 0) return text;
  return text + Row("Scale", absl::StrFormat("+-%.0f %%", 100 * pose.scale_sigma));
}

const char* DescribeFrameOf(const Pose& pose) {
  if (pose.in_map) return "in the map frame";
  return pose.state == TrackingState::kTracking ? "in a piece not joined to the map" : "a guess";
}

double PositionSigma(const Pose& pose) {
  return std::sqrt(pose.covariance.topLeftCorner<3, 3>().trace());
}

}  // namespace

const char* NameOf(TrackingState state) {
  switch (state) {
    case TrackingState::kInitializing:
      return "initializing";
    case TrackingState::kTracking:
      return "tracking";
    case TrackingState::kCoasting:
      return "coasting";
    case TrackingState::kLost:
      break;
  }
  return "lost";
}

const char* NameOf(LensModel model) {
  return std::array{"pinhole", "equidistant", "sphere", "double-sphere",
                    "extended-unified"}[static_cast<size_t>(model)];
}

Json ToJson(const CameraCalibration& camera) {
  return {{"model", NameOf(camera.model)},
          {"width", camera.width},
          {"height", camera.height},
          {"fx", camera.fx},
          {"fy", camera.fy},
          {"cx", camera.cx},
          {"cy", camera.cy},
          {"xi", camera.xi},
          {"alpha", camera.alpha},
          {"beta", camera.beta},
          {"distortion", camera.distortion},
          {"first_from_camera", ToJson(camera.first_from_camera)}};
}

Json ToJson(const ImuCalibration& imu) {
  return {{"imu_from_camera", ToJson(imu.imu_from_camera)},
          {"time_offset_s", imu.time_offset_s},
          {"gyroscope_noise_density", imu.gyroscope_noise_density},
          {"gyroscope_random_walk", imu.gyroscope_random_walk},
          {"accelerometer_noise_density", imu.accelerometer_noise_density},
          {"accelerometer_random_walk", imu.accelerometer_random_walk}};
}

Json ToJson(const std::vector<Warning>& warnings) {
  Json list = Json::array();
  for (const Warning& warning : warnings)
    list.push_back({{"code", warning.code}, {"message", warning.message}});
  return list;
}

Json ToJson(const Pose& pose) {
  return {{"sequence", pose.sequence},
          {"time_ns", pose.time_ns},
          {"time", FormatSeconds(pose.time_ns)},
          {"state", NameOf(pose.state)},
          {"metric", pose.metric},
          {"odom_arbitrary", pose.odom_arbitrary},
          {"scale", pose.scale},
          {"scale_sigma", pose.scale_sigma},
          {"cadence_hz", pose.cadence_hz},
          {"activity", NameOf(pose.activity)},
          {"perspective_factor", pose.perspective_factor},
          {"segment", pose.segment},
          {"piece", pose.piece},
          {"in_map", pose.in_map},
          {"accuracy_m", pose.accuracy_m ? Json(*pose.accuracy_m) : Json()},
          {"loop_closures", pose.loop_closures},
          {"relocalizations", pose.relocalizations},
          {"map_from_camera", ToJson(pose.map_from_camera)},
          {"odom_from_camera", ToJson(pose.odom_from_camera)},
          {"linear_velocity", ToArray(pose.linear_velocity)},
          {"angular_velocity", ToArray(pose.angular_velocity)},
          {"gravity_in_map", DirectionOrNull(pose.gravity_in_map)},
          {"gravity_in_odom", DirectionOrNull(pose.gravity_in_odom)},
          {"covariance", ToArray(pose.covariance.reshaped<Eigen::RowMajor>().eval())}};
}

Json MapNameOf(const SessionInfo& session) {
  return session.map.empty() ? Json() : Json(session.map);
}

Json ToJson(const SessionInfo& session) {
  Json cameras = Json::array();
  for (const CameraCalibration& camera : session.rig.cameras) cameras.push_back(ToJson(camera));
  Json json = {{"id", session.id},
               {"name", session.name},
               {"state", NameOf(session.state)},
               {"map", MapNameOf(session)},
               {"localize", session.localize},
               {"started", ToUtc(session.started_unix_ns)},
               {"ended", ToUtc(session.ended_unix_ns)},
               {"frames", session.frames},
               {"tracked", session.tracked},
               {"dropped", session.dropped},
               {"landmarks", session.landmarks},
               {"loop_closures", session.loop_closures},
               {"relocalizations", session.relocalizations},
               {"restarts", session.restarts},
               {"owner", session.owner},
               {"cameras", cameras},
               {"companion", session.rig.companion.has_value()},
               {"wheels", session.rig.wheels.has_value()},
               {"imu", session.rig.imu.has_value()},
               {"gravity_in_map", DirectionOrNull(session.gravity_in_map)},
               {"warnings", ToJson(session.notices.warnings)},
               {"conditions", ToJson(session.notices.conditions)},
               {"conditions_omitted", session.notices.conditions_omitted},
               {"options", session.options},
               {"diagnostics", session.diagnostics}};
  AddScale(session, json);
  AddTiming(session, json);
  return json;
}

void AddTiming(const SessionInfo& session, Json& json) {
  const std::optional<RigCalibration>& rig = session.refined_rig;
  json["time_offset_s"] = rig && rig->imu ? Json(rig->imu->time_offset_s) : Json();
  json["readout_s"] = rig ? Json(rig->readout_s) : Json();
}

std::string DescribeTiming(const SessionInfo& session) {
  const std::optional<RigCalibration>& rig = session.refined_rig;
  if (!rig) return "";
  const std::string offset =
      rig->imu ? absl::StrFormat("IMU time = image time %+.1f ms, ", 1e3 * rig->imu->time_offset_s)
               : "";
  return Row("Timing", absl::StrFormat("%sshutter readout %.1f ms", offset, 1e3 * rig->readout_s));
}

void AddScale(const SessionInfo& session, Json& json) {
  json["metric"] = session.metric;
  json["path_length_m"] = session.metric ? Json(session.path_length_m) : Json();
  if (!session.metric) json["path_length_units"] = session.path_length_m;
  json["cadence_hz"] = session.cadence_hz > 0 ? Json(session.cadence_hz) : Json();
  json["scale_sigma"] = session.metric ? Json(session.scale_sigma) : Json();
}

std::string DescribeLength(const SessionInfo& session) {
  return absl::StrFormat("%.2f %s", session.path_length_m, LengthUnit(session.metric));
}

std::string DescribeScale(const SessionInfo& session) {
  std::string text;
  if (!session.metric) {
    const std::string cause = session.rig.imu ? "the IMU gave no scale"
                              : session.gait  ? "no steady walking was seen"
                                              : "one camera needs an IMU, --height or --gait";
    text = Row("Scale", "arbitrary, not metres: " + cause);
  } else if (session.gait && !session.gravity_in_map && session.scale_sigma > 0) {
    text = Row("Scale", absl::StrFormat("by gait, +-%.0f %%", 100 * session.scale_sigma));
  }
  if (session.cadence_hz == 0) return text;
  return text + Row("Cadence", absl::StrFormat("%.2f steps a second", session.cadence_hz));
}

Json ToJson(const MapInfo& map) {
  return {{"name", map.name},           {"created", ToUtc(map.created_unix_ns)},
          {"revision", map.revision},   {"keyframes", map.keyframes},
          {"landmarks", map.landmarks}, {"looks", map.looks},
          {"bytes", map.bytes},         {"session_count", map.sessions}};
}

Json ToJson(const MapDetails& details, const std::vector<SessionInfo>& sessions) {
  Json json = ToJson(details.map);
  json["pieces"] = Json::array();
  for (const MapPiece& piece : details.pieces) {
    json["pieces"].push_back({{"id", piece.id},
                              {"metric", piece.metric},
                              {"keyframes", piece.keyframes},
                              {"landmarks", piece.landmarks},
                              {"min", ToArray(piece.bounds.min())},
                              {"max", ToArray(piece.bounds.max())},
                              {"gravity", DirectionOrNull(piece.gravity)}});
  }
  json["sessions"] = Json::array();
  for (const SessionInfo& session : sessions) json["sessions"].push_back(ToJson(session));
  return json;
}

std::string Describe(const Pose& pose) {
  const Eigen::Quaterniond& q = pose.map_from_camera.rotation;
  const char* unit = OdomUnit(pose);
  const bool trusted = pose.state == TrackingState::kTracking;
  return Row("Time",
             absl::StrFormat("%s s, frame %d", FormatSeconds(pose.time_ns), pose.sequence)) +
         Row("State", absl::StrFormat("%s%s", NameOf(pose.state),
                                      trusted ? "" : "; do not rely on this pose")) +
         Row("Position", absl::StrFormat("%s %s, %s", Coordinates(pose.map_from_camera.translation),
                                         LengthUnit(pose.metric), DescribeFrameOf(pose))) +
         Row("Accuracy", pose.accuracy_m
                             ? absl::StrFormat("within %.2f m, with 95 %%", *pose.accuracy_m)
                             : "unknown") +
         Row("Rotation", absl::StrFormat("%s  w %7.3f", Coordinates(q.vec()), q.w())) +
         Row("Speed", absl::StrFormat("%.2f %s/s", pose.linear_velocity.norm(), unit)) +
         Row("Sigma", absl::StrFormat("%.3f %s", PositionSigma(pose), unit)) +
         Row("Geometry", absl::StrFormat("perspective factor %.2f", pose.perspective_factor)) +
         DescribeGait(pose);
}

std::string DescribeInOneLine(const Pose& pose) {
  return absl::StrFormat(
      "%s  %-12s  %s  +-%.3f %s%s%s\n", FormatSeconds(pose.time_ns), NameOf(pose.state),
      Coordinates(pose.map_from_camera.translation), PositionSigma(pose), OdomUnit(pose),
      pose.accuracy_m ? absl::StrFormat("  within %.2f m", *pose.accuracy_m) : "",
      pose.in_map ? "" : "  not in the map");
}

std::string DescribeFrames(uint64_t frames, uint64_t tracked, uint64_t dropped) {
  return absl::StrFormat("%d, of which %d tracked (%.1f %%) and %d dropped", frames, tracked,
                         100.0 * tracked / std::max<uint64_t>(frames, 1), dropped);
}

std::string Describe(const SessionInfo& session) {
  std::string text = Row("Session", session.id) + Row("Name", Printable(session.name)) +
                     Row("State", NameOf(session.state)) +
                     Row("Started", LocalTime(session.started_unix_ns));
  if (!session.owner.empty()) text += Row("Owner", Printable(session.owner));
  if (session.ended_unix_ns != 0) text += Row("Ended", LocalTime(session.ended_unix_ns));
  if (const RigCalibration& rig = session.rig; !rig.cameras.empty()) {
    text += Row("Rig", DescribeRig(rig.cameras) + (rig.wheels ? ", on wheels" : "") +
                           (rig.companion ? ", with a companion" : "") +
                           (rig.imu ? ", with an IMU" : ""));
  }
  text += Row("Frames", DescribeFrames(session.frames, session.tracked, session.dropped)) +
          Row("Path", DescribeLength(session)) + DescribeScale(session) + DescribeTiming(session) +
          Row("Landmarks", std::to_string(session.landmarks));
  if (!session.map.empty()) {
    text += Row("Map", Printable(session.map) + (session.localize ? " (localizing only)" : ""));
  }
  if (!session.options.empty()) {
    text +=
        Row("Options", Printable(absl::StrJoin(session.options, " ", absl::PairFormatter("="))));
  }
  return text + Describe(session.notices, session.state == SessionState::kOpen);
}

std::string Tabulate(const std::vector<SessionInfo>& sessions) {
  int id_width = 2;
  for (const SessionInfo& session : sessions) id_width = std::max<int>(id_width, session.id.size());
  std::string text = absl::StrFormat("%-*s  %-19s  %-11s  %7s  %7s  %13s  %s\n", id_width, "ID",
                                     "STARTED", "STATE", "FRAMES", "TRACKED", "PATH", "NAME");
  for (const SessionInfo& session : sessions) {
    absl::StrAppendFormat(&text, "%-*s  %-19s  %-11s  %7d  %7d  %13s  %s\n", id_width, session.id,
                          LocalTime(session.started_unix_ns), NameOf(session.state), session.frames,
                          session.tracked, DescribeLength(session), Printable(session.name));
  }
  return text;
}

std::string Describe(const MapDetails& details, const std::vector<SessionInfo>& sessions) {
  const MapInfo& map = details.map;
  std::string text =
      Row("Map", Printable(map.name)) + Row("Created", LocalTime(map.created_unix_ns)) +
      Row("Size", absl::StrFormat("%d keyframes, %d landmarks, %d looks, %.1f MB", map.keyframes,
                                  map.landmarks, map.looks, map.bytes / 1e6));
  for (const MapPiece& piece : details.pieces) {
    const Eigen::Vector3d size = piece.bounds.sizes();
    text +=
        Row("Piece", absl::StrFormat("%d: %d keyframes within %.1f x %.1f x %.1f %s, %d landmarks",
                                     piece.id, piece.keyframes, size.x(), size.y(), size.z(),
                                     LengthUnit(piece.metric), piece.landmarks));
  }
  text += Row("Sessions", std::to_string(sessions.size()));
  return sessions.empty() ? text : text + "\n" + Tabulate(sessions);
}

std::string Tabulate(const std::vector<MapInfo>& maps) {
  std::string text = absl::StrFormat("%-19s  %8s  %9s  %9s  %9s  %s\n", "CREATED", "SESSIONS",
                                     "KEYFRAMES", "LANDMARKS", "SIZE", "NAME");
  for (const MapInfo& map : maps) {
    absl::StrAppendFormat(&text, "%-19s  %8d  %9d  %9d  %6.1f MB  %s\n",
                          LocalTime(map.created_unix_ns), map.sessions, map.keyframes,
                          map.landmarks, map.bytes / 1e6, Printable(map.name));
  }
  return text;
}

}  // namespace waymark::client
