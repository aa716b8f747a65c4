// The matrices that most formats share, each as its values row by row. `name` is for messages.
#pragma once

#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "client/calibration/calibration_file.h"

namespace waymark::client {

// From a 3x3 camera matrix and OpenCV's distortion vector, of up to 14 values.
absl::StatusOr<CameraCalibration> PinholeOf(const std::string& name,
                                            const std::vector<double>& matrix,
                                            std::vector<double> distortion);

// From the 3x4 projection of a rectified camera. Its position is in the rectified frame.
absl::StatusOr<CameraCalibration> RectifiedOf(const std::string& name,
                                              const std::vector<double>& projection);

absl::StatusOr<Eigen::Quaterniond> RotationOf(const std::string& name,
                                              const std::vector<double>& matrix);

// From a 4x4 matrix.
absl::StatusOr<Rigid3> TransformOf(const std::string& name, const std::vector<double>& matrix);

// InvalidArgument unless both are whole numbers.
absl::Status SetSize(double width, double height, CameraCalibration& camera);

// The rig of cameras whose `first_from_camera` are poses in any one frame.
RigCalibration RigOf(std::vector<CameraCalibration> cameras);

// One camera, as ROS and OpenCV describe it before and after rectification.
struct Rectification {
  CameraCalibration raw;
  Eigen::Quaterniond rectified_from_raw;
  CameraCalibration rectified;
};

RigCalibration RigOf(const std::vector<Rectification>& cameras, ImageKind kind);

}  // namespace waymark::client
