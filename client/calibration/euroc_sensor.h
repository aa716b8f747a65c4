// The sensor.yaml files of the EuRoC layout: a lens and a pose on the body for each camera.
#pragma once

#include <filesystem>

#include <absl/status/statusor.h>

#include "common/calibration.h"

namespace waymark::client {

// Whether the file can be read, and has `moving: true`.
bool IsMovingCamera(const std::filesystem::path& file);

// From odom0's sensor.yaml and the first camera's.
absl::StatusOr<WheelCalibration> ReadWheelCalibration(const std::filesystem::path& wheels_file,
                                                      const std::filesystem::path& camera_file);

}  // namespace waymark::client
