#include "common/proto_conversion.h"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <opencv2/core.hpp>

#include "common/status_macros.h"

namespace waymark {
namespace {

using RowMajor6d = Eigen::Matrix<double, 6, 6, Eigen::RowMajor>;

void Fill(const Eigen::Vector3d& vector, v1::Vector3* message) {
  message->set_x(vector.x());
  message->set_y(vector.y());
  message->set_z(vector.z());
}

// In the order of LensModel.
constexpr std::array kLensModels = {v1::LENS_MODEL_PINHOLE, v1::LENS_MODEL_EQUIDISTANT,
                                    v1::LENS_MODEL_SPHERE};

int ToSide(uint32_t pixels) {
  return static_cast<int>(std::min<uint32_t>(pixels, std::numeric_limits<int>::max()));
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

v1::Camera CameraToProto(const CameraCalibration& camera) {
  v1::Camera message;
  message.set_model(kLensModels[static_cast<size_t>(camera.model)]);
  message.set_xi(camera.xi);
  message.set_width(camera.width);
  message.set_height(camera.height);
  message.set_fx(camera.fx);
  message.set_fy(camera.fy);
  message.set_cx(camera.cx);
  message.set_cy(camera.cy);
  message.mutable_distortion()->Add(camera.distortion.begin(), camera.distortion.end());
  *message.mutable_first_from_camera() = ToProto(camera.first_from_camera);
  if (absl::StatusOr<EncodedImage> mask = EncodeImage(camera.mask, ImageEncoding::kPng);
      mask.ok()) {
    message.set_mask_png(std::move(mask->data));
  }
  return message;
}

absl::StatusOr<CameraCalibration> CameraFromProto(const v1::Camera& message) {
  const auto* model = std::ranges::find(kLensModels, message.model());
  if (model == kLensModels.end()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "model is %d; it must be LENS_MODEL_PINHOLE, LENS_MODEL_EQUIDISTANT or LENS_MODEL_SPHERE",
        static_cast<int>(message.model())));
  }
  CameraCalibration camera;
  camera.model = static_cast<LensModel>(model - kLensModels.begin());
  camera.xi = message.xi();
  camera.width = ToSide(message.width());
  camera.height = ToSide(message.height());
  camera.fx = message.fx();
  camera.fy = message.fy();
  camera.cx = message.cx();
  camera.cy = message.cy();
  camera.distortion.assign(message.distortion().begin(), message.distortion().end());
  camera.first_from_camera = FromProto(message.first_from_camera());
  if (!message.mask_png().empty()) {
    const absl::StatusOr<cv::Mat> mask =
        DecodeImageAtFullDepth({ImageEncoding::kPng, message.mask_png()});
    if (!mask.ok()) {
      return absl::InvalidArgumentError(absl::StrCat("mask_png: ", mask.status().message()));
    }
    mask->convertTo(camera.mask, CV_8U);
  }
  return camera;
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

v1::Rig ToProto(const RigCalibration& rig) {
  v1::Rig message;
  for (const CameraCalibration& camera : rig.cameras) {
    *message.add_cameras() = CameraToProto(camera);
  }
  if (rig.companion) {
    v1::Companion& companion = *message.mutable_companion();
    *companion.mutable_camera() = CameraToProto(rig.companion->camera);
    companion.set_position_sigma(rig.companion->position_sigma);
    companion.set_rotation_sigma(rig.companion->rotation_sigma);
  }
  if (rig.wheels) {
    v1::Wheels& wheels = *message.mutable_wheels();
    *wheels.mutable_body_from_camera() = ToProto(rig.wheels->body_from_camera);
    wheels.set_speed_sigma(rig.wheels->speed_sigma);
    wheels.set_turn_rate_sigma(rig.wheels->turn_rate_sigma);
  }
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

v1::Image ToProto(EncodedImage image) {
  v1::Image message;
  message.set_encoding(v1::IMAGE_ENCODING_RAW);
  if (image.encoding == ImageEncoding::kPng) message.set_encoding(v1::IMAGE_ENCODING_PNG);
  if (image.encoding == ImageEncoding::kJpeg) message.set_encoding(v1::IMAGE_ENCODING_JPEG);
  message.set_data(std::move(image.data));
  message.set_width(image.size.width);
  message.set_height(image.size.height);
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

absl::StatusOr<OccupancyGrid> FromProto(const v1::OccupancyGrid& grid) {
  if (uint64_t{grid.width()} * grid.height() != grid.cells().size()) {
    return absl::DataLossError(absl::StrFormat("a grid of %dx%d has %d cells", grid.width(),
                                               grid.height(), grid.cells().size()));
  }
  return OccupancyGrid{grid.resolution_m(),
                       ToSide(grid.width()),
                       ToSide(grid.height()),
                       FromProto(grid.map_from_grid()),
                       {grid.cells().begin(), grid.cells().end()}};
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

absl::StatusOr<RigCalibration> FromProto(const v1::Rig& rig) {
  // Checked first, because each camera's mask can unpack to many megabytes.
  if (rig.cameras_size() > 2) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the rig has %d cameras; it may have at most 2", rig.cameras_size()));
  }
  RigCalibration result;
  for (int i = 0; i < rig.cameras_size(); ++i) {
    absl::StatusOr<CameraCalibration> camera = CameraFromProto(rig.cameras(i));
    if (!camera.ok()) {
      return absl::InvalidArgumentError(absl::StrCat("cam", i, ": ", camera.status().message()));
    }
    result.cameras.push_back(*std::move(camera));
  }
  if (rig.has_companion()) {
    const v1::Companion& companion = rig.companion();
    const absl::StatusOr<CameraCalibration> camera = CameraFromProto(companion.camera());
    if (!camera.ok()) {
      return absl::InvalidArgumentError(absl::StrCat("companion: ", camera.status().message()));
    }
    result.companion = {*camera, companion.position_sigma(), companion.rotation_sigma()};
  }
  if (rig.has_wheels()) {
    const v1::Wheels& wheels = rig.wheels();
    result.wheels = {FromProto(wheels.body_from_camera()), wheels.speed_sigma(),
                     wheels.turn_rate_sigma()};
  }
  if (absl::Status status = Validate(result); !status.ok()) return status;
  if (result.wheels) result.wheels->body_from_camera.rotation.normalize();
  for (CameraCalibration& camera : result.cameras) camera.first_from_camera.rotation.normalize();
  return result;
}

absl::StatusOr<ImageBytes> FromProto(const v1::Image& image) {
  switch (image.encoding()) {
    case v1::IMAGE_ENCODING_RAW:
      return ImageBytes{
          ImageEncoding::kRaw, image.data(), {ToSide(image.width()), ToSide(image.height())}};
    case v1::IMAGE_ENCODING_PNG:
      return ImageBytes{ImageEncoding::kPng, image.data()};
    case v1::IMAGE_ENCODING_JPEG:
      return ImageBytes{ImageEncoding::kJpeg, image.data()};
    default:
      return absl::InvalidArgumentError(absl::StrFormat(
          "encoding is %d; it must be RAW, PNG or JPEG", static_cast<int>(image.encoding())));
  }
}

}  // namespace waymark
