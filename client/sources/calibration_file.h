// Calibration files, recognized by their content.
#pragma once

#include <filesystem>
#include <vector>

#include <absl/status/statusor.h>
#include <opencv2/core/types.hpp>

#include "common/calibration.h"

namespace waymark::client {

// What a recording knows and some files do not say.
struct CalibrationHints {
  cv::Size image_size;
  int first_kitti_camera = 0;  // 0 for P0 and P1; 2 for P2 and P3.
  bool mono = false;           // Only the first camera is wanted.
};

// Replaces a folder, or one camera's file, by all the files that it stands for.
std::vector<std::filesystem::path> ExpandCalibration(
    const std::vector<std::filesystem::path>& paths);

// A rig that has passed Validate, from one of:
//   a KITTI calib.txt;
//   two EuRoC sensor.yaml files, left first;
//   cam0/sensor.yaml alone, with cam1/sensor.yaml beside it unless one camera is wanted;
//   a recording's folder.
absl::StatusOr<RigCalibration> ReadCalibration(const std::vector<std::filesystem::path>& paths,
                                               const CalibrationHints& hints);

}  // namespace waymark::client
