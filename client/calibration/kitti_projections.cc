// KITTI's two files: the odometry benchmark's calib.txt, and the raw data's calib_cam_to_cam.txt.
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <absl/strings/match.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_split.h>

#include "client/calibration/formats.h"
#include "client/calibration/matrices.h"
#include "common/file.h"
#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark::client {
namespace {

// Lines of a key and its numbers.
class KeyedLines {
 public:
  struct Line {
    int number = 0;
    std::vector<double> values;
  };

  KeyedLines(std::filesystem::path path, std::string text)
      : path_(std::move(path)), text_(std::move(text)) {}

  absl::StatusOr<Line> Find(const std::string& key, size_t count) const {
    std::optional<Line> found;
    int number = 0;
    for (const absl::string_view written : absl::StrSplit(text_, '\n')) {
      Line line = {++number, {}};
      const std::vector<std::string> words = absl::StrSplit(
          written.substr(0, written.find('#')), absl::ByAnyChar(" \t:,;\""), absl::SkipEmpty());
      if (words.empty() || !absl::EqualsIgnoreCase(words[0], key)) continue;
      if (words.size() != count + 1) {
        return LineError(
            path_, number,
            absl::StrFormat("%s has %d values; it needs %d, written with decimal points", key,
                            words.size() - 1, count));
      }
      for (size_t i = 1; i < words.size(); ++i) {
        const std::optional<double> value = ParseNumber(words[i]);
        if (!value)
          return LineError(path_, number,
                           absl::StrFormat("%s has '%s', which is not a number", key, words[i]));
        line.values.push_back(*value);
      }
      if (found && found->values != line.values)
        return LineError(path_, number, key + " is given twice, with different values");
      found = line;
    }
    if (found) return *found;
    return InFile(
        path_, absl::InvalidArgumentError("it has no line " + key + ":, which these images need"));
  }

  // `convert` takes the key and the values. Its error gets the line.
  template <typename Convert>
  auto Read(const std::string& key, size_t count, const Convert& convert) const
      -> decltype(convert(key, std::vector<double>())) {
    WAYMARK_ASSIGN_OR_RETURN(const Line line, Find(key, count));
    auto result = convert(key, line.values);
    if (result.ok()) return result;
    return LineError(path_, line.number, std::string(result.status().message()));
  }

  absl::Status ReadSize(const std::string& key, CameraCalibration& camera) const {
    WAYMARK_ASSIGN_OR_RETURN(const Line line, Find(key, 2));
    return InFile(path_, SetSize(line.values[0], line.values[1], camera));
  }

 private:
  std::filesystem::path path_;
  std::string text_;
};

// `side` is as "01".
absl::StatusOr<CameraCalibration> ReadRawKittiCamera(const KeyedLines& lines,
                                                     const std::string& side) {
  WAYMARK_ASSIGN_OR_RETURN(const auto distortion, lines.Find("D_" + side, 5));
  const auto pinhole = [&](const std::string& key, const std::vector<double>& matrix) {
    return PinholeOf(key, matrix, distortion.values);
  };
  WAYMARK_ASSIGN_OR_RETURN(CameraCalibration camera, lines.Read("K_" + side, 9, pinhole));
  WAYMARK_RETURN_IF_ERROR(lines.ReadSize("S_" + side, camera));
  WAYMARK_ASSIGN_OR_RETURN(const Eigen::Quaterniond rotation,
                           lines.Read("R_" + side, 9, RotationOf));
  WAYMARK_ASSIGN_OR_RETURN(const auto offset, lines.Find("T_" + side, 3));
  camera.first_from_camera = Rigid3{rotation, Eigen::Vector3d(offset.values.data())}.Inverse();
  return camera;
}

// `read` takes the file and a camera's number.
template <typename Read>
absl::StatusOr<Calibration> ReadKittiPair(const CalibrationOptions& options, const Read& read) {
  WAYMARK_ASSIGN_OR_RETURN(std::string text, ReadTextFile(options.files[0]));
  const KeyedLines lines(options.files[0], std::move(text));
  std::vector<CameraCalibration> cameras;
  for (int side = 0; side < (options.mono ? 1 : 2); ++side) {
    WAYMARK_ASSIGN_OR_RETURN(cameras.emplace_back(),
                             read(lines, options.first_kitti_camera + side));
  }
  return Calibration{RigOf(std::move(cameras))};
}

}  // namespace

absl::StatusOr<Calibration> ReadKittiOdometry(const CalibrationOptions& options) {
  if (options.image_kind == ImageKind::kRaw) {
    return InFile(options.files[0],
                  absl::InvalidArgumentError("it describes only rectified images; leave --images "
                                             "raw out, or give calib_cam_to_cam.txt"));
  }
  return ReadKittiPair(options, [](const KeyedLines& lines, int number) {
    return lines.Read(absl::StrFormat("P%d", number), 12, RectifiedOf);
  });
}

absl::StatusOr<Calibration> ReadKittiCamToCam(const CalibrationOptions& options) {
  return ReadKittiPair(
      options, [&](const KeyedLines& lines, int number) -> absl::StatusOr<CameraCalibration> {
        const std::string side = absl::StrFormat("%02d", number);
        absl::StatusOr<CameraCalibration> raw = ReadRawKittiCamera(lines, side);
        // Rectified images are smaller, so the size tells which these are.
        const bool has_raw_size =
            raw.ok() && options.image_size == cv::Size(raw->width, raw->height);
        if (options.image_kind ? options.image_kind == ImageKind::kRaw : has_raw_size) return raw;
        WAYMARK_ASSIGN_OR_RETURN(CameraCalibration camera,
                                 lines.Read("P_rect_" + side, 12, RectifiedOf));
        WAYMARK_RETURN_IF_ERROR(lines.ReadSize("S_rect_" + side, camera));
        return camera;
      });
}

}  // namespace waymark::client
