#include "client/sources/kitti_calibration.h"

#include <algorithm>
#include <optional>
#include <vector>

#include <Eigen/LU>
#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_split.h>

#include "common/file.h"
#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark::client {
namespace {

using Projection = Eigen::Matrix<double, 3, 4, Eigen::RowMajor>;

std::vector<std::string> Words(absl::string_view line) {
  return absl::StrSplit(line.substr(0, line.find('#')), absl::ByAnyChar(" \t:,;\""),
                        absl::SkipEmpty());
}

absl::StatusOr<Projection> ParseProjection(const std::vector<std::string>& words) {
  if (words.size() != 13) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s has %d values; it needs 12, written with decimal points", words[0], words.size() - 1));
  }
  Projection projection;
  for (size_t i = 1; i < words.size(); ++i) {
    const std::optional<double> value = ParseNumber(words[i]);
    if (!value) {
      return absl::InvalidArgumentError(
          absl::StrFormat("%s has '%s', which is not a number", words[0], words[i]));
    }
    projection.data()[i - 1] = *value;
  }
  const Eigen::Vector4d zeros(projection(0, 1), projection(1, 0), projection(2, 0),
                              projection(2, 1));
  if (!zeros.isZero(1e-6) || std::abs(projection(2, 2) - 1) > 1e-6) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s is not a rectified camera, which reads: fx 0 cx tx  0 fy cy ty  0 0 1 tz", words[0]));
  }
  return projection;
}

absl::StatusOr<Projection> FindProjection(const std::filesystem::path& path,
                                          const std::string& text, int camera) {
  const std::string key = absl::StrFormat("P%d", camera);
  std::optional<Projection> found;
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    const std::vector<std::string> words = Words(line);
    if (words.empty() || !absl::EqualsIgnoreCase(words[0], key)) continue;
    const absl::StatusOr<Projection> projection = ParseProjection(words);
    if (!projection.ok())
      return LineError(path, number, std::string(projection.status().message()));
    if (found && *found != *projection) {
      return LineError(path, number, key + " is given twice, with different values");
    }
    found = *projection;
  }
  if (found) return *found;
  return InFile(path, absl::InvalidArgumentError(absl::StrFormat(
                          "it has no line %s:, for the images in image_%d", key, camera)));
}

// The file states no image size, but a principal point is near the middle. A crop often moves it
// along one axis; scaled images move it along both alike.
absl::Status CheckScale(const CameraCalibration& camera) {
  const double across = 2 * camera.cx / camera.width;
  const double down = 2 * camera.cy / camera.height;
  if (std::min(across, down) < 1.25 && std::max(across, down) > 0.8) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat(
      "the images are %dx%d, but by its principal point the calibration is for about %.0fx%.0f",
      camera.width, camera.height, 2 * camera.cx, 2 * camera.cy));
}

}  // namespace

bool IsKittiCalibration(const std::string& text) {
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    const std::vector<std::string> words = Words(line);
    if (words.size() > 2 && words[0].size() == 2 && absl::StartsWithIgnoreCase(words[0], "P") &&
        absl::ascii_isdigit(words[0][1])) {
      return true;
    }
  }
  return false;
}

absl::StatusOr<RigCalibration> ReadKittiCalibration(const std::filesystem::path& path,
                                                    const CalibrationHints& hints) {
  WAYMARK_ASSIGN_OR_RETURN(const std::string text, ReadTextFile(path));
  RigCalibration rig;
  std::vector<Eigen::Vector3d> centres;
  for (int side = 0; side < (hints.mono ? 1 : 2); ++side) {
    const int index = hints.first_kitti_camera + side;
    WAYMARK_ASSIGN_OR_RETURN(const Projection projection, FindProjection(path, text, index));
    CameraCalibration& camera = rig.cameras.emplace_back();
    camera.width = hints.image_size.width;
    camera.height = hints.image_size.height;
    camera.fx = projection(0, 0);
    camera.fy = projection(1, 1);
    camera.cx = projection(0, 2);
    camera.cy = projection(1, 2);
    // The projection is K [I | -centre].
    centres.emplace_back(-projection.leftCols<3>().inverse() * projection.col(3));
  }
  rig.cameras.back().first_from_camera.translation = centres.back() - centres[0];
  WAYMARK_RETURN_IF_ERROR(InFile(path, CheckScale(rig.cameras[0])));
  return rig;
}

}  // namespace waymark::client
