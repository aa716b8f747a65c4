// The sensor.yaml files of the EuRoC layout: a lens and a pose on the body for each camera.
#pragma once

#include <filesystem>
#include <vector>

#include <absl/status/statusor.h>

#include "common/calibration.h"

namespace waymark::client {

// One camera, whose pose is then not needed; one and its companion; or several that are fixed.
absl::StatusOr<RigCalibration> ReadEurocCalibration(
    const std::vector<std::filesystem::path>& files);

// Whether the file can be read, and has `moving: true`.
bool IsMovingCamera(const std::filesystem::path& file);

// From odom0's sensor.yaml and the first camera's.
absl::StatusOr<WheelCalibration> ReadWheelCalibration(const std::filesystem::path& wheels_file,
                                                      const std::filesystem::path& camera_file);

}  // namespace waymark::client
