#include "server/store/records.h"

#include <algorithm>
#include <array>
#include <optional>

#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "waymark/store/records.pb.h"

namespace waymark {
namespace {

constexpr int kTriangleSize = 21;

// A state is stored as its place in this list, counted from 1.
constexpr std::array kStoredStates = {TrackingState::kInitializing, TrackingState::kTracking,
                                      TrackingState::kCoasting, TrackingState::kLost};

absl::Status DamagedRecord() { return absl::DataLossError("the store holds a damaged record"); }

template <typename Message>
absl::StatusOr<Message> ParseRecord(std::string_view bytes) {
  Message message;
  if (!message.ParseFromArray(bytes.data(), bytes.size())) return DamagedRecord();
  return message;
}

store::TransformRecord ToRecord(const Rigid3& transform) {
  store::TransformRecord record;
  record.set_x(transform.translation.x());
  record.set_y(transform.translation.y());
  record.set_z(transform.translation.z());
  for (const double value : transform.rotation.coeffs()) record.add_rotation(value);
  return record;
}

absl::StatusOr<Rigid3> FromRecord(const store::TransformRecord& record) {
  if (record.rotation_size() != 4) return DamagedRecord();
  const Eigen::Quaternionf rotation(record.rotation().data());
  return Rigid3{rotation.cast<double>().normalized(), {record.x(), record.y(), record.z()}};
}

using Floats = google::protobuf::RepeatedField<float>;

void PutDirection(const std::optional<Eigen::Vector3d>& direction, Floats& xyz) {
  if (!direction) return;
  for (const double value : *direction) xyz.Add(static_cast<float>(value));
}

std::optional<Eigen::Vector3d> DirectionIn(const Floats& xyz) {
  if (xyz.size() != 3) return std::nullopt;
  return Eigen::Vector3d(xyz[0], xyz[1], xyz[2]).normalized();
}

}  // namespace

std::string EncodeRecord(const FinalPose& pose) {
  store::FinalPoseRecord record;
  *record.mutable_map_from_camera() = ToRecord(pose.map_from_camera);
  record.set_piece(pose.piece);
  record.set_in_map(pose.in_map);
  record.set_metric(pose.metric);
  PutDirection(pose.gravity_in_map, *record.mutable_gravity_in_map());
  return record.SerializeAsString();
}

std::string EncodeRecord(const Pose& pose) {
  store::PoseRecord record;
  record.set_sequence(pose.sequence);
  record.set_state(std::ranges::find(kStoredStates, pose.state) - kStoredStates.begin() + 1);
  record.set_metric(pose.metric);
  *record.mutable_odom_from_camera() = ToRecord(pose.odom_from_camera);
  if (pose.map_from_camera.translation != pose.odom_from_camera.translation ||
      !pose.map_from_camera.rotation.isApprox(pose.odom_from_camera.rotation)) {
    *record.mutable_map_from_camera() = ToRecord(pose.map_from_camera);
  }
  for (const double value : pose.linear_velocity) record.add_velocity(value);
  for (const double value : pose.angular_velocity) record.add_velocity(value);
  for (int row = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column)
      record.add_covariance(pose.covariance(row, column));
  }
  if (pose.scale != 1) record.set_scale(static_cast<float>(pose.scale));
  record.set_scale_sigma(static_cast<float>(pose.scale_sigma));
  record.set_cadence_hz(static_cast<float>(pose.cadence_hz));
  record.set_activity(static_cast<int>(pose.activity));
  record.set_perspective_factor(static_cast<float>(pose.perspective_factor));
  record.set_loop_closures(pose.loop_closures);
  record.set_relocalizations(pose.relocalizations);
  record.set_server_time_us(pose.server_time_ns / 1000);
  record.set_segment(pose.segment);
  record.set_piece(pose.piece);
  record.set_in_map(pose.in_map);
  PutDirection(pose.gravity_in_odom, *record.mutable_gravity_in_odom());
  if (pose.accuracy_m) record.set_accuracy_m(static_cast<float>(*pose.accuracy_m));
  PutDirection(pose.gravity_in_map, *record.mutable_gravity_in_map());
  return record.SerializeAsString();
}

std::string EncodeRecord(const Landmark& landmark) {
  store::LandmarkRecord record;
  record.set_x(landmark.position_in_map.x());
  record.set_y(landmark.position_in_map.y());
  record.set_z(landmark.position_in_map.z());
  if (landmark.seen_from) {
    for (const float value : *landmark.seen_from) record.add_seen_from(value);
  }
  return record.SerializeAsString();
}

absl::Status ApplyFinalPose(std::string_view bytes, Pose& pose) {
  WAYMARK_ASSIGN_OR_RETURN(const auto record, ParseRecord<store::FinalPoseRecord>(bytes));
  WAYMARK_ASSIGN_OR_RETURN(pose.map_from_camera, FromRecord(record.map_from_camera()));
  pose.piece = record.piece();
  // It was stated for a piece that is no longer the map.
  if (pose.in_map && !record.in_map()) pose.accuracy_m.reset();
  pose.in_map = record.in_map();
  pose.gravity_in_map = DirectionIn(record.gravity_in_map());
  if (record.has_metric()) {
    pose.odom_arbitrary = record.metric() && !pose.metric;
    pose.metric = record.metric();
  }
  return absl::OkStatus();
}

absl::StatusOr<Pose> DecodePose(int64_t time_ns, std::string_view bytes) {
  WAYMARK_ASSIGN_OR_RETURN(const auto record, ParseRecord<store::PoseRecord>(bytes));
  if (record.velocity_size() != 6 || record.covariance_size() != kTriangleSize ||
      record.state() < 1 || record.state() > std::ssize(kStoredStates)) {
    return DamagedRecord();
  }
  Pose pose;
  pose.sequence = record.sequence();
  pose.time_ns = time_ns;
  pose.state = kStoredStates[record.state() - 1];
  pose.metric = record.metric();
  WAYMARK_ASSIGN_OR_RETURN(pose.odom_from_camera, FromRecord(record.odom_from_camera()));
  pose.map_from_camera = pose.odom_from_camera;
  if (record.has_map_from_camera()) {
    WAYMARK_ASSIGN_OR_RETURN(pose.map_from_camera, FromRecord(record.map_from_camera()));
  }
  for (int i = 0; i < 3; ++i) {
    pose.linear_velocity[i] = record.velocity(i);
    pose.angular_velocity[i] = record.velocity(3 + i);
  }
  for (int row = 0, i = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column) {
      pose.covariance(row, column) = pose.covariance(column, row) = record.covariance(i++);
    }
  }
  if (record.has_scale()) pose.scale = record.scale();
  pose.scale_sigma = record.scale_sigma();
  pose.cadence_hz = record.cadence_hz();
  pose.activity = ActivityFromProto(record.activity());
  pose.perspective_factor = record.perspective_factor();
  pose.loop_closures = record.loop_closures();
  pose.relocalizations = record.relocalizations();
  pose.server_time_ns = record.server_time_us() * 1000;
  pose.segment = record.segment();
  pose.piece = record.piece();
  pose.in_map = record.in_map();
  pose.gravity_in_odom = DirectionIn(record.gravity_in_odom());
  if (record.has_accuracy_m()) pose.accuracy_m = record.accuracy_m();
  pose.gravity_in_map = DirectionIn(record.gravity_in_map());
  return pose;
}

absl::StatusOr<Landmark> DecodeLandmark(uint64_t id, std::string_view bytes) {
  WAYMARK_ASSIGN_OR_RETURN(const auto record, ParseRecord<store::LandmarkRecord>(bytes));
  Landmark landmark = {id, {record.x(), record.y(), record.z()}};
  if (record.seen_from_size() == 3) landmark.seen_from.emplace(record.seen_from().data());
  return landmark;
}

absl::StatusOr<v1::Session> DecodeSession(std::string_view bytes) {
  return ParseRecord<v1::Session>(bytes);
}

}  // namespace waymark
