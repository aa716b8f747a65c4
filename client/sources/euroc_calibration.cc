#include "client/sources/euroc_calibration.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>
#include <yaml-cpp/yaml.h>

#include "common/file.h"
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
  if (const std::string model = Word(root, "camera_model"); !model.empty() && model != "pinhole") {
    return absl::InvalidArgumentError(absl::StrFormat(
        "camera_model is '%s'; it must be pinhole (a fisheye has distortion_model: equidistant)",
        model));
  }
  WAYMARK_ASSIGN_OR_RETURN(const auto size, Numbers(root, "resolution", 2, "[width, height]"));
  if (!std::ranges::all_of(
          size, [](double side) { return std::abs(side) < 1e6 && side == std::round(side); })) {
    return absl::InvalidArgumentError(
        absl::StrFormat("resolution is [%g, %g], which is no size in pixels", size[0], size[1]));
  }
  WAYMARK_ASSIGN_OR_RETURN(const auto values, Numbers(root, "intrinsics", 4, "[fx, fy, cx, cy]"));
  CameraCalibration camera;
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

absl::StatusOr<Sensor> ParseSensor(const YAML::Node& root) {
  if (!root.IsMap()) return absl::InvalidArgumentError("it is not a EuRoC sensor.yaml");
  std::set<std::string> keys;
  for (const auto& entry : root) {
    if (!keys.insert(entry.first.Scalar()).second) {
      return absl::InvalidArgumentError(entry.first.Scalar() + " is given twice");
    }
  }
  if (root["moving"].as<bool>(false)) {
    return absl::InvalidArgumentError("it has 'moving: true'; the two cameras must be fixed");
  }
  Sensor sensor;
  WAYMARK_ASSIGN_OR_RETURN(sensor.camera, ReadLens(root));
  WAYMARK_ASSIGN_OR_RETURN(sensor.body_from_camera, ReadPose(root));
  return sensor;
}

absl::StatusOr<Sensor> ReadSensor(const std::filesystem::path& path) {
  WAYMARK_ASSIGN_OR_RETURN(std::string text, ReadTextFile(path));
  std::ranges::replace(text, '\t', ' ');  // YAML forbids indenting by tabs, but editors do it.
  try {
    absl::StatusOr<Sensor> sensor = ParseSensor(YAML::Load(text));
    if (!sensor.ok()) return InFile(path, sensor.status());
    return sensor;
  } catch (const YAML::Exception& error) {
    return LineError(path, error.mark.line + 1, "this is not valid YAML: " + error.msg);
  }
}

}  // namespace

absl::StatusOr<RigCalibration> ReadEurocCalibration(const std::filesystem::path& left,
                                                    const std::filesystem::path& right) {
  WAYMARK_ASSIGN_OR_RETURN(const Sensor first, ReadSensor(left));
  WAYMARK_ASSIGN_OR_RETURN(Sensor second, ReadSensor(right));
  second.camera.first_from_camera = first.body_from_camera.Inverse() * second.body_from_camera;
  return RigCalibration{{first.camera, second.camera}};
}

}  // namespace waymark::client
