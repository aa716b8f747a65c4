#include "common/proto_conversion.h"

#include <algorithm>
#include <optional>
#include <span>

#include <absl/strings/str_format.h>

#include "common/status_macros.h"

namespace waymark {
namespace {

using RowMajor6d = Eigen::Matrix<double, 6, 6, Eigen::RowMajor>;

void Fill(const Eigen::Vector3d& vector, v1::Vector3* message) {
  message->set_x(vector.x());
  message->set_y(vector.y());
  message->set_z(vector.z());
}

void Fill(const std::optional<Eigen::Vector3d>& part, google::protobuf::RepeatedField<float>& xyz) {
  if (!part) return;
  for (const double value : *part) xyz.Add(static_cast<float>(value));
}

std::optional<Eigen::Vector3d> PartOf(const google::protobuf::RepeatedField<float>& xyz) {
  if (xyz.size() != 3) return std::nullopt;
  return Eigen::Vector3d(xyz[0], xyz[1], xyz[2]);
}

v1::TrackingState StateToProto(TrackingState state) {
  switch (state) {
    case TrackingState::kInitializing:
      return v1::TRACKING_STATE_INITIALIZING;
    case TrackingState::kTracking:
      return v1::TRACKING_STATE_TRACKING;
    case TrackingState::kCoasting:
      return v1::TRACKING_STATE_COASTING;
    case TrackingState::kLost:
      break;
  }
  return v1::TRACKING_STATE_LOST;
}

TrackingState StateFromProto(v1::TrackingState state) {
  switch (state) {
    case v1::TRACKING_STATE_INITIALIZING:
      return TrackingState::kInitializing;
    case v1::TRACKING_STATE_TRACKING:
      return TrackingState::kTracking;
    case v1::TRACKING_STATE_COASTING:
      return TrackingState::kCoasting;
    default:
      return TrackingState::kLost;
  }
}

}  // namespace

v1::Vector3 ToProto(const Eigen::Vector3d& vector) {
  v1::Vector3 message;
  Fill(vector, &message);
  return message;
}

v1::Transform ToProto(const Rigid3& transform) {
  v1::Transform message;
  Fill(transform.translation, message.mutable_translation());
  v1::Quaternion& rotation = *message.mutable_rotation();
  rotation.set_x(transform.rotation.x());
  rotation.set_y(transform.rotation.y());
  rotation.set_z(transform.rotation.z());
  rotation.set_w(transform.rotation.w());
  return message;
}

v1::Box ToProto(const Eigen::AlignedBox3d& box) {
  v1::Box message;
  Fill(box.min(), message.mutable_min());
  Fill(box.max(), message.mutable_max());
  return message;
}

v1::Pose ToProto(const Pose& pose) {
  v1::Pose message;
  message.set_sequence(pose.sequence);
  message.set_time_ns(pose.time_ns);
  message.set_state(StateToProto(pose.state));
  message.set_metric(pose.metric);
  *message.mutable_odom_from_camera() = ToProto(pose.odom_from_camera);
  *message.mutable_map_from_camera() = ToProto(pose.map_from_camera);
  Fill(pose.linear_velocity, message.mutable_linear_velocity());
  Fill(pose.angular_velocity, message.mutable_angular_velocity());
  message.mutable_covariance()->Resize(RowMajor6d::SizeAtCompileTime, 0);
  RowMajor6d::Map(message.mutable_covariance()->mutable_data()) = pose.covariance;
  message.set_segment(pose.segment);
  message.set_piece(pose.piece);
  message.set_in_map(pose.in_map);
  message.set_scale(pose.scale);
  message.set_scale_sigma(pose.scale_sigma);
  message.set_cadence_hz(pose.cadence_hz);
  message.set_activity(static_cast<v1::Activity>(pose.activity));
  message.set_odom_arbitrary(pose.odom_arbitrary);
  message.set_perspective_factor(pose.perspective_factor);
  message.set_loop_closures(pose.loop_closures);
  message.set_relocalizations(pose.relocalizations);
  message.set_server_time_ns(pose.server_time_ns);
  if (pose.gravity_in_odom) Fill(*pose.gravity_in_odom, message.mutable_gravity_in_odom());
  if (pose.gravity_in_map) Fill(*pose.gravity_in_map, message.mutable_gravity_in_map());
  if (pose.accuracy_m) message.set_accuracy_m(*pose.accuracy_m);
  return message;
}

v1::Landmark ToProto(const Landmark& landmark) {
  v1::Landmark message;
  message.set_id(landmark.id);
  message.set_x(landmark.position_in_map.x());
  message.set_y(landmark.position_in_map.y());
  message.set_z(landmark.position_in_map.z());
  return message;
}

v1::MapUpdate ToProto(const MapUpdate& update) {
  v1::MapUpdate message;
  for (const Landmark& landmark : update.added) *message.add_added() = ToProto(landmark);
  for (const Landmark& landmark : update.moved) *message.add_moved() = ToProto(landmark);
  message.mutable_removed()->Add(update.removed.begin(), update.removed.end());
  return message;
}

v1::Warning ToProto(const Warning& warning) {
  v1::Warning message;
  message.set_code(warning.code);
  message.set_message(warning.message);
  return message;
}

v1::GaitProfile ToProto(const GaitProfile& profile) {
  v1::GaitProfile message;
  message.set_height_m(profile.height_m);
  message.set_alpha(profile.alpha);
  message.set_beta(profile.beta);
  message.set_speed_sigma(profile.speed_sigma);
  return message;
}

v1::WalkSummary ToProto(const WalkSummary& summary) {
  v1::WalkSummary message;
  message.set_cadence_hz(summary.cadence_hz);
  message.set_walking_s(summary.walking_s);
  message.set_stairs_s(summary.stairs_s);
  message.set_other_s(summary.other_s);
  return message;
}

v1::WheelReading ToProto(const WheelReading& reading) {
  v1::WheelReading message;
  message.set_time_ns(reading.time_ns);
  message.set_speed(reading.speed);
  message.set_turn_rate(reading.turn_rate);
  return message;
}

v1::ImuReading ToProto(const ImuReading& reading) {
  v1::ImuReading message;
  message.set_time_ns(reading.time_ns);
  Fill(reading.angular_velocity, *message.mutable_angular_velocity());
  Fill(reading.acceleration, *message.mutable_acceleration());
  return message;
}

v1::OccupancyGrid ToProto(const OccupancyGrid& grid) {
  v1::OccupancyGrid message;
  message.set_resolution_m(grid.resolution_m);
  message.set_width(grid.width);
  message.set_height(grid.height);
  *message.mutable_map_from_grid() = ToProto(grid.map_from_grid);
  message.mutable_cells()->assign(grid.cells.begin(), grid.cells.end());
  return message;
}

Eigen::Vector3d FromProto(const v1::Vector3& vector) {
  return {vector.x(), vector.y(), vector.z()};
}

Rigid3 FromProto(const v1::Transform& transform) {
  Rigid3 result;
  result.translation = FromProto(transform.translation());
  if (transform.has_rotation()) {
    const v1::Quaternion& rotation = transform.rotation();
    result.rotation = Eigen::Quaterniond(rotation.w(), rotation.x(), rotation.y(), rotation.z());
  }
  return result;
}

Eigen::AlignedBox3d FromProto(const v1::Box& box) {
  return {FromProto(box.min()), FromProto(box.max())};
}

Pose FromProto(const v1::Pose& pose) {
  Pose result;
  result.sequence = pose.sequence();
  result.time_ns = pose.time_ns();
  result.state = StateFromProto(pose.state());
  result.metric = pose.metric();
  result.odom_from_camera = FromProto(pose.odom_from_camera());
  result.map_from_camera = FromProto(pose.map_from_camera());
  result.linear_velocity = FromProto(pose.linear_velocity());
  result.angular_velocity = FromProto(pose.angular_velocity());
  if (pose.covariance_size() == RowMajor6d::SizeAtCompileTime) {
    result.covariance = RowMajor6d::Map(pose.covariance().data());
  }
  result.segment = pose.segment();
  result.piece = pose.piece();
  result.in_map = pose.in_map();
  if (pose.scale() > 0) result.scale = pose.scale();
  result.scale_sigma = pose.scale_sigma();
  result.cadence_hz = pose.cadence_hz();
  result.activity = ActivityFromProto(pose.activity());
  result.odom_arbitrary = pose.odom_arbitrary();
  result.perspective_factor = pose.perspective_factor();
  result.loop_closures = pose.loop_closures();
  result.relocalizations = pose.relocalizations();
  result.server_time_ns = pose.server_time_ns();
  if (pose.has_gravity_in_odom()) result.gravity_in_odom = FromProto(pose.gravity_in_odom());
  if (pose.has_gravity_in_map()) result.gravity_in_map = FromProto(pose.gravity_in_map());
  if (pose.has_accuracy_m()) result.accuracy_m = pose.accuracy_m();
  return result;
}

Landmark FromProto(const v1::Landmark& landmark) {
  return {landmark.id(), {landmark.x(), landmark.y(), landmark.z()}};
}

MapUpdate FromProto(const v1::MapUpdate& update) {
  MapUpdate result;
  for (const v1::Landmark& landmark : update.added()) result.added.push_back(FromProto(landmark));
  for (const v1::Landmark& landmark : update.moved()) result.moved.push_back(FromProto(landmark));
  result.removed.assign(update.removed().begin(), update.removed().end());
  return result;
}

Warning FromProto(const v1::Warning& warning) { return {warning.code(), warning.message()}; }

WalkSummary FromProto(const v1::WalkSummary& summary) {
  return {summary.cadence_hz(), summary.walking_s(), summary.stairs_s(), summary.other_s()};
}

WheelReading FromProto(const v1::WheelReading& reading) {
  return {reading.time_ns(), reading.speed(), reading.turn_rate()};
}

ImuReading FromProto(const v1::ImuReading& reading) {
  return {reading.time_ns(), PartOf(reading.angular_velocity()), PartOf(reading.acceleration())};
}

absl::StatusOr<OccupancyGrid> FromProto(const v1::OccupancyGrid& grid) {
  if (uint64_t{grid.width()} * grid.height() != grid.cells().size()) {
    return absl::DataLossError(absl::StrFormat("a grid of %dx%d has %d cells", grid.width(),
                                               grid.height(), grid.cells().size()));
  }
  return OccupancyGrid{grid.resolution_m(),
                       static_cast<int>(grid.width()),
                       static_cast<int>(grid.height()),
                       FromProto(grid.map_from_grid()),
                       {grid.cells().begin(), grid.cells().end()}};
}

Readings ReadingsOf(const v1::Frame& frame) {
  const auto read = [](const auto& messages, auto& readings) {
    for (int i = std::max(messages.size() - kMaxReadingsPerFrame, 0); i < messages.size(); ++i) {
      readings.push_back(FromProto(messages[i]));
    }
  };
  Readings readings;
  read(frame.wheels(), readings.wheels);
  read(frame.imu(), readings.imu);
  return readings;
}

void SetReadings(const Readings& readings, v1::Frame& frame) {
  const auto write = [](const auto& values, auto& messages) {
    messages.Clear();
    const size_t count = std::min(values.size(), size_t{kMaxReadingsPerFrame});
    for (const auto& value : std::span(values).last(count)) *messages.Add() = ToProto(value);
  };
  write(readings.wheels, *frame.mutable_wheels());
  write(readings.imu, *frame.mutable_imu());
}

Activity ActivityFromProto(int activity) {
  static_assert(static_cast<int>(Activity::kIrregular) == v1::Activity_MAX);
  return v1::Activity_IsValid(activity) ? static_cast<Activity>(activity) : Activity::kUnknown;
}

absl::StatusOr<GaitProfile> FromProto(const v1::GaitProfile& profile) {
  GaitProfile result{.height_m = profile.height_m()};
  if (profile.has_alpha()) result.alpha = profile.alpha();
  if (profile.has_beta()) result.beta = profile.beta();
  if (profile.has_speed_sigma()) result.speed_sigma = profile.speed_sigma();
  WAYMARK_RETURN_IF_ERROR(Validate(result));
  return result;
}

}  // namespace waymark
