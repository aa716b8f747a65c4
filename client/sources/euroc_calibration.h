// The sensor.yaml files of the EuRoC layout: a lens and a pose on the body for each camera.
#pragma once

#include <filesystem>

#include <absl/status/statusor.h>

#include "common/calibration.h"

namespace waymark::client {

absl::StatusOr<RigCalibration> ReadEurocCalibration(const std::filesystem::path& left,
                                                    const std::filesystem::path& right);

}  // namespace waymark::client
