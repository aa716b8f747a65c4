// The calib.txt of the KITTI odometry layout: a projection matrix for each rectified camera.
#pragma once

#include <filesystem>
#include <string>

#include <absl/status/statusor.h>

#include "client/sources/calibration_file.h"

namespace waymark::client {

bool IsKittiCalibration(const std::string& text);

absl::StatusOr<RigCalibration> ReadKittiCalibration(const std::filesystem::path& path,
                                                    const CalibrationHints& hints);

}  // namespace waymark::client
