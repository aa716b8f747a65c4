// The sensor.yaml files of the EuRoC layout: a lens and a pose on the body for each camera.
#pragma once

#include <filesystem>
#include <vector>

#include <absl/status/statusor.h>

#include "common/calibration.h"

namespace waymark::client {

// One camera, whose pose is then not needed, or several.
absl::StatusOr<RigCalibration> ReadEurocCalibration(
    const std::vector<std::filesystem::path>& files);

}  // namespace waymark::client
