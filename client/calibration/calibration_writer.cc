#include "client/calibration/calibration_writer.h"

#include <absl/strings/str_format.h>

#include "client/calibration/yaml_lens.h"

namespace waymark::client {
namespace {

constexpr const char* kEurocCoefficients = "distortion_coefficients";

// Each of the matrix's four rows stands between `before` and `after`.
std::string FormatRows(const Rigid3& transform, const char* before, const char* after) {
  const Eigen::Matrix4d matrix =
      (Eigen::Translation3d(transform.translation) * transform.rotation).matrix();
  std::string text;
  for (const auto& row : matrix.rowwise()) {
    absl::StrAppendFormat(&text, "%s%.17g, %.17g, %.17g, %.17g%s", before, row[0], row[1], row[2],
                          row[3], after);
  }
  return text;
}

std::string FormatBodyPose(const Rigid3& body_from_sensor) {
  std::string rows = FormatRows(body_from_sensor, "    ", ",\n");
  rows.resize(rows.size() - 2);
  return "T_BS:\n  rows: 4\n  cols: 4\n  data: [\n" + rows + "]\n";
}

}  // namespace

std::string FormatKalibrCamchain(const RigCalibration& rig) {
  std::string text;
  for (size_t i = 0; i < rig.cameras.size(); ++i) {
    const CameraCalibration& camera = rig.cameras[i];
    text += absl::StrFormat("cam%d:\n", i) + FormatYamlLens(camera, "  ", "distortion_coeffs");
    if (i > 0)
      text += "  T_cn_cnm1:\n" + FormatRows(camera.first_from_camera.Inverse(), "  - [", "]\n");
  }
  return text;
}

std::string FormatEurocCamera(const CameraCalibration& camera, const Rigid3& body_from_camera) {
  return FormatBodyPose(body_from_camera) + FormatYamlLens(camera, "", kEurocCoefficients);
}

std::string FormatEurocCompanion(const CompanionCalibration& companion) {
  return absl::StrFormat("moving: true\nposition_sigma: %.17g\nrotation_sigma: %.17g\n%s",
                         companion.position_sigma, companion.rotation_sigma,
                         FormatYamlLens(companion.camera, "", kEurocCoefficients));
}

std::string FormatEurocWheels(const WheelCalibration& wheels) {
  return absl::StrFormat("%sspeed_sigma: %.17g\nturn_rate_sigma: %.17g\n", FormatBodyPose({}),
                         wheels.speed_sigma, wheels.turn_rate_sigma);
}

}  // namespace waymark::client
