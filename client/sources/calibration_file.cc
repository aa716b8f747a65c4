#include "client/sources/calibration_file.h"

#include <string>

#include <absl/strings/match.h>
#include <absl/strings/str_format.h>

#include "client/sources/euroc.h"
#include "client/sources/euroc_calibration.h"
#include "client/sources/folder.h"
#include "client/sources/kitti_calibration.h"
#include "common/file.h"
#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark::client {
namespace {

namespace fs = std::filesystem;

absl::StatusOr<RigCalibration> Read(const std::vector<fs::path>& files,
                                    const CalibrationHints& hints) {
  if (files.size() == 2) return ReadEurocCalibration(files);
  if (files.size() != 1) {
    return absl::InvalidArgumentError(
        absl::StrFormat("a calibration has one or two files, not %d", files.size()));
  }
  WAYMARK_ASSIGN_OR_RETURN(const std::string text, ReadTextFile(files[0]));
  if (IsKittiCalibration(text)) return ReadKittiCalibration(files[0], hints);
  if (hints.mono) return ReadEurocCalibration(files);
  return InFile(files[0],
                absl::InvalidArgumentError(
                    absl::StrContains(text, "T_BS")
                        ? "it describes one camera; give --calibration twice, left first, or --mono"
                        : "it is neither a KITTI calib.txt (with lines P0: and P1:) nor a EuRoC "
                          "sensor.yaml (with T_BS)"));
}

}  // namespace

std::vector<fs::path> ExpandCalibration(const std::vector<fs::path>& paths) {
  if (paths.size() != 1) return paths;
  const fs::path& path = paths[0];
  if (IsEuroc(path)) return EurocCalibrationFiles(path);
  if (IsFolder(path)) return {path / "calib.txt"};
  const fs::path camera = Absolute(path).parent_path();
  const fs::path right = camera.parent_path() / "cam1" / path.filename();
  if (camera.filename() == "cam0" && Exists(right)) return {path, right};
  return paths;
}

absl::StatusOr<RigCalibration> ReadCalibration(const std::vector<fs::path>& paths,
                                               const CalibrationHints& hints) {
  std::vector<fs::path> files = ExpandCalibration(paths);
  if (hints.mono && files.size() == 2) files.pop_back();
  WAYMARK_ASSIGN_OR_RETURN(RigCalibration rig, Read(files, hints));
  std::string names = files[0];
  if (files.size() == 2) names += " and " + files[1].string();
  WAYMARK_RETURN_IF_ERROR(InFile(names, Validate(rig)));
  return rig;
}

}  // namespace waymark::client
