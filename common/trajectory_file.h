// The files that hold paths and landmarks.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "common/estimate.h"
#include "common/trajectory.h"

namespace waymark {

// "t tx ty tz qx qy qz qw\n", with t in seconds.
std::string FormatTumLine(const TimedPose& timed);

// "t c00 c01 ... c55\n", with the digits to keep a covariance positive definite.
std::string FormatCovarianceLine(int64_t time_ns, const Matrix6d& covariance);

absl::Status WriteTumFile(const std::filesystem::path& path, const Trajectory& trajectory);

// In the file's order. InvalidArgument names the line that is not a pose.
absl::StatusOr<Trajectory> ReadTumFile(const std::filesystem::path& path);

// An ASCII point cloud.
std::string FormatPly(const std::vector<Landmark>& landmarks);
absl::Status WritePlyFile(const std::filesystem::path& path,
                          const std::vector<Landmark>& landmarks);

}  // namespace waymark
