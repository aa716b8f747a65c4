#include "tests/support/recording_files.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include "common/file.h"
#include "common/image_codec.h"
#include "tests/support/test_support.h"

namespace waymark {

std::vector<int64_t> EvenStamps(size_t count) {
  std::vector<int64_t> stamps(count);
  for (size_t i = 0; i < count; ++i) stamps[i] = kFirstStampNs + i * kStampIntervalNs;
  return stamps;
}

void WriteEurocRecording(const std::filesystem::path& folder, const RigCalibration& rig,
                         const std::vector<sim::SimulatedFrame>& frames) {
  for (size_t side = 0; side < rig.cameras.size(); ++side) {
    const std::filesystem::path camera = folder / absl::StrFormat("mav0/cam%d", side);
    std::filesystem::create_directories(camera / "data");
    Must(WriteFile(camera / "sensor.yaml", EurocSensorYaml(rig.cameras[side])));
    WriteEurocStamps(camera, EvenStamps(frames.size()));
    for (size_t i = 0; i < frames.size(); ++i) {
      Must(WriteFile(camera / absl::StrFormat("data/%d.png", i),
                     Must(EncodeImage(frames[i].images[side], ImageEncoding::kPng)).data));
    }
  }
}

void WriteEurocStamps(const std::filesystem::path& camera_folder,
                      const std::vector<int64_t>& stamps) {
  std::string text = "#timestamp [ns],filename\n";
  for (size_t i = 0; i < stamps.size(); ++i)
    absl::StrAppendFormat(&text, "%d,%d.png\n", stamps[i], i);
  Must(WriteFile(camera_folder / "data.csv", text));
}

std::string EurocSensorYaml(const CameraCalibration& camera) {
  // The body frame is no camera's, as on real rigs.
  const Rigid3 pose = Rigid3{ExpRotation({0.3, -1, 2}), {0.1, 0.2, 0.3}} * camera.first_from_camera;
  const Eigen::Matrix4d matrix = (Eigen::Translation3d(pose.translation) * pose.rotation).matrix();
  const auto exactly = [](std::string* out, double value) {
    absl::StrAppendFormat(out, "%.12g", value);
  };
  return absl::StrFormat(
      "sensor_type: camera\nT_BS:\n  cols: 4\n  rows: 4\n  data: [%s]\nresolution: [%d, %d]\n"
      "camera_model: pinhole\nintrinsics: [%g, %g, %g, %g]\ndistortion_model: %s\n"
      "distortion_coefficients: [%s]\n",
      absl::StrJoin(matrix.reshaped<Eigen::RowMajor>().eval(), ", ", exactly), camera.width,
      camera.height, camera.fx, camera.fy, camera.cx, camera.cy,
      camera.model == LensModel::kPinhole ? "radial-tangential" : "equidistant",
      absl::StrJoin(camera.distortion, ", "));
}

}  // namespace waymark
