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
    return absl::InvalidArgumentError(
        absl::StrFormat("%s must be a list of numbers, but has '%s' on line %d", key, node.Scalar(),
                        node.Mark().line + 1));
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

absl::Status ParseSensor(const YAML::Node& root, bool with_pose, Sensor& sensor) {
  if (with_pose && root["moving"].as<bool>(false)) {
    return absl::InvalidArgumentError("it has 'moving: true'; the two cameras must be fixed");
  }
  WAYMARK_ASSIGN_OR_RETURN(sensor.camera, ReadLens(root));
  if (with_pose) {
    WAYMARK_ASSIGN_OR_RETURN(sensor.body_from_camera, ReadPose(root));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<RigCalibration> ReadEurocCalibration(
    const std::vector<std::filesystem::path>& files) {
  RigCalibration rig;
  Rigid3 first_from_body;
  for (const std::filesystem::path& file : files) {
    Sensor sensor;
    WAYMARK_RETURN_IF_ERROR(ReadYamlMap(file, "a EuRoC sensor.yaml", [&](const YAML::Node& root) {
      return ParseSensor(root, files.size() > 1, sensor);
    }));
    if (rig.cameras.empty()) {
      first_from_body = sensor.body_from_camera.Inverse();
    } else {
      sensor.camera.first_from_camera = first_from_body * sensor.body_from_camera;
    }
    rig.cameras.push_back(sensor.camera);
  }
  return rig;
}

}  // namespace waymark::client
