#include "client/sources/euroc_calibration.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>
#include <yaml-cpp/yaml.h>

#include "client/sources/yaml_file.h"
#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark::client {
namespace {

constexpr const char* kKind = "a EuRoC sensor.yaml";

struct Sensor {
  CameraCalibration camera;
  Rigid3 body_from_camera;
};

// Takes a list, a list of rows, or a matrix with its values under `data`.
absl::Status AppendNumbers(const YAML::Node& node, const char* key, int depth,
                           std::vector<double>& numbers) {
  if (node.IsMap() && node["data"] && depth == 0) {
    return AppendNumbers(node["data"], key, 1, numbers);
  }
  if (node.IsSequence() && depth < 3) {
    for (const YAML::Node& item : node) {
      WAYMARK_RETURN_IF_ERROR(AppendNumbers(item, key, depth + 1, numbers));
    }
    return absl::OkStatus();
  }
  const std::optional<double> number = ParseNumber(node.Scalar());
  if (!number) {
    return absl::InvalidArgumentError(absl::StrFormat("%s must be %s, but has '%s' on line %d", key,
                                                      depth == 0 ? "numeric" : "a list of numbers",
                                                      node.Scalar(), node.Mark().line + 1));
  }
  numbers.push_back(*number);
  return absl::OkStatus();
}

// Any count will do if `count` is 0. `form` tells the user what is wanted.
absl::StatusOr<std::vector<double>> Numbers(const YAML::Node& root, const char* key, size_t count,
                                            const char* form) {
  if (!root[key]) {
    return absl::InvalidArgumentError(absl::StrFormat("%s is missing; it must be %s", key, form));
  }
  std::vector<double> numbers;
  WAYMARK_RETURN_IF_ERROR(AppendNumbers(root[key], key, 0, numbers));
  if (count != 0 && numbers.size() != count) {
    return absl::InvalidArgumentError(
        absl::StrFormat("%s has %d values; it must be %s", key, numbers.size(), form));
  }
  return numbers;
}

std::string Word(const YAML::Node& root, const char* key) {
  return absl::AsciiStrToLower(absl::StripAsciiWhitespace(root[key] ? root[key].Scalar() : ""));
}

absl::Status ReadDistortion(const YAML::Node& root, CameraCalibration& camera) {
  const std::string model = Word(root, "distortion_model");
  const bool plain = model.empty() || model == "none";
  if (model == "equidistant" || model == "equi" || model == "fisheye") {
    if (camera.model == LensModel::kSphere) {
      return absl::InvalidArgumentError(
          "with camera_model omni, distortion_model must be radial-tangential or none");
    }
    camera.model = LensModel::kEquidistant;
  } else if (!plain && model != "radial-tangential" && model != "radtan" && model != "plumb_bob" &&
             model != "rational_polynomial") {
    return absl::InvalidArgumentError(absl::StrFormat(
        "distortion_model is '%s'; it must be radial-tangential, equidistant or none", model));
  }
  constexpr const char* kKey = "distortion_coefficients";
  if (plain && (!root[kKey] || root[kKey].IsNull())) return absl::OkStatus();
  WAYMARK_ASSIGN_OR_RETURN(camera.distortion,
                           Numbers(root, kKey, 0, "a list, as [k1, k2, p1, p2]"));
  if (plain && std::ranges::any_of(camera.distortion, [](double k) { return k != 0; })) {
    return absl::InvalidArgumentError(
        "distortion_coefficients are not zero, so distortion_model must be radial-tangential or "
        "equidistant");
  }
  return absl::OkStatus();
}

absl::StatusOr<CameraCalibration> ReadLens(const YAML::Node& root) {
  const std::string model = Word(root, "camera_model");
  const bool omni = model == "omni";
  if (!model.empty() && model != "pinhole" && !omni) {
    return absl::InvalidArgumentError(
        absl::StrFormat("camera_model is '%s'; it must be pinhole or omni (a fisheye is a pinhole "
                        "with distortion_model: equidistant)",
                        model));
  }
  WAYMARK_ASSIGN_OR_RETURN(const auto size, Numbers(root, "resolution", 2, "[width, height]"));
  if (!std::ranges::all_of(
          size, [](double side) { return std::abs(side) < 1e6 && side == std::round(side); })) {
    return absl::InvalidArgumentError(
        absl::StrFormat("resolution is [%g, %g], which is no size in pixels", size[0], size[1]));
  }
  WAYMARK_ASSIGN_OR_RETURN(auto values,
                           Numbers(root, "intrinsics", omni ? 5 : 4,
                                   omni ? "[xi, fx, fy, cx, cy] for omni" : "[fx, fy, cx, cy]"));
  CameraCalibration camera;
  if (omni) {
    camera.model = LensModel::kSphere;
    camera.xi = values[0];
    values.erase(values.begin());
  }
  camera.width = static_cast<int>(size[0]);
  camera.height = static_cast<int>(size[1]);
  camera.fx = values[0];
  camera.fy = values[1];
  camera.cx = values[2];
  camera.cy = values[3];
  WAYMARK_RETURN_IF_ERROR(ReadDistortion(root, camera));
  return camera;
}

absl::StatusOr<Rigid3> ReadPose(const YAML::Node& root) {
  WAYMARK_ASSIGN_OR_RETURN(const auto values,
                           Numbers(root, "T_BS", 16, "a 4x4 matrix, row by row"));
  const Eigen::Matrix<double, 4, 4, Eigen::RowMajor> matrix(values.data());
  if (!matrix.row(3).isApprox(Eigen::RowVector4d::UnitW(), 1e-6)) {
    return absl::InvalidArgumentError(
        "the last row of T_BS is not 0, 0, 0, 1; the matrix may be transposed");
  }
  const Eigen::Matrix3d rotation = matrix.topLeftCorner<3, 3>();
  if (!rotation.isUnitary(0.01) || rotation.determinant() < 0) {
    return absl::InvalidArgumentError("the upper left 3x3 of T_BS is not a rotation");
  }
  return Rigid3{Eigen::Quaterniond(rotation).normalized(), matrix.topRightCorner<3, 1>()};
}

absl::StatusOr<bool> ReadMoving(const YAML::Node& root) {
  bool moving = false;
  if (root["moving"] && !YAML::convert<bool>::decode(root["moving"], moving)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("moving is '%s'; it must be true or false", root["moving"].Scalar()));
  }
  return moving;
}

absl::Status ReadSigma(const YAML::Node& root, const char* key, const char* form, double& sigma) {
  WAYMARK_ASSIGN_OR_RETURN(const auto values, Numbers(root, key, 1, form));
  sigma = values[0];
  return absl::OkStatus();
}

absl::Status ParseSensor(const YAML::Node& root, bool with_pose, Sensor& sensor) {
  WAYMARK_ASSIGN_OR_RETURN(const bool moving, ReadMoving(root));
  if (with_pose && moving) {
    return absl::InvalidArgumentError("it has 'moving: true', which only the second camera may");
  }
  WAYMARK_ASSIGN_OR_RETURN(sensor.camera, ReadLens(root));
  if (with_pose) {
    WAYMARK_ASSIGN_OR_RETURN(sensor.body_from_camera, ReadPose(root));
  }
  return absl::OkStatus();
}

absl::Status ParseCompanion(const YAML::Node& root, CompanionCalibration& companion) {
  WAYMARK_ASSIGN_OR_RETURN(companion.camera, ReadLens(root));
  WAYMARK_RETURN_IF_ERROR(ReadSigma(root, "position_sigma", "the noise of poses.tum, in metres",
                                    companion.position_sigma));
  return ReadSigma(root, "rotation_sigma", "the noise of poses.tum, in radians",
                   companion.rotation_sigma);
}

absl::Status ParseWheels(const YAML::Node& root, const Rigid3& base_from_camera,
                         WheelCalibration& wheels) {
  WAYMARK_ASSIGN_OR_RETURN(const Rigid3 base_from_body, ReadPose(root));
  wheels.body_from_camera = base_from_body.Inverse() * base_from_camera;
  WAYMARK_RETURN_IF_ERROR(
      ReadSigma(root, "speed_sigma", "a reading's noise, in m/s", wheels.speed_sigma));
  return ReadSigma(root, "turn_rate_sigma", "a reading's noise, in rad/s", wheels.turn_rate_sigma);
}

absl::StatusOr<Sensor> ReadSensor(const std::filesystem::path& file, bool with_pose) {
  Sensor sensor;
  WAYMARK_RETURN_IF_ERROR(ReadYamlMap(
      file, kKind, [&](const YAML::Node& root) { return ParseSensor(root, with_pose, sensor); }));
  return sensor;
}

}  // namespace

absl::StatusOr<RigCalibration> ReadEurocCalibration(
    const std::vector<std::filesystem::path>& files) {
  RigCalibration rig;
  size_t fixed = files.size();
  if (fixed == 2 && IsMovingCamera(files[1])) {
    --fixed;
    WAYMARK_RETURN_IF_ERROR(ReadYamlMap(files[1], kKind, [&](const YAML::Node& root) {
      return ParseCompanion(root, rig.companion.emplace());
    }));
  }
  Rigid3 first_from_body;
  for (size_t i = 0; i < fixed; ++i) {
    WAYMARK_ASSIGN_OR_RETURN(Sensor sensor, ReadSensor(files[i], fixed > 1));
    if (i == 0) {
      first_from_body = sensor.body_from_camera.Inverse();
    } else {
      sensor.camera.first_from_camera = first_from_body * sensor.body_from_camera;
    }
    rig.cameras.push_back(sensor.camera);
  }
  return rig;
}

bool IsMovingCamera(const std::filesystem::path& file) {
  bool moving = false;
  ReadYamlMap(file, kKind, [&](const YAML::Node& root) {
    moving = ReadMoving(root).value_or(false);
    return absl::OkStatus();
  }).IgnoreError();
  return moving;
}

absl::StatusOr<WheelCalibration> ReadWheelCalibration(const std::filesystem::path& wheels_file,
                                                      const std::filesystem::path& camera_file) {
  WAYMARK_ASSIGN_OR_RETURN(const Sensor camera, ReadSensor(camera_file, /*with_pose=*/true));
  WheelCalibration wheels;
  WAYMARK_RETURN_IF_ERROR(ReadYamlMap(wheels_file, kKind, [&](const YAML::Node& root) {
    return ParseWheels(root, camera.body_from_camera, wheels);
  }));
  return wheels;
}

}  // namespace waymark::client
