// Lens models: from a direction in the camera frame to a pixel, and back.
#pragma once

#include <memory>
#include <optional>

#include <Eigen/Core>

#include "common/calibration.h"

namespace waymark {

using Matrix23d = Eigen::Matrix<double, 2, 3>;

class Lens {
 public:
  virtual ~Lens() = default;

  // The pixel that sees `point`, whose length does not matter. Nothing where the model does not
  // hold: behind a pinhole, or where distortion folds back. The pixel may lie outside the image.
  // `jacobian`, unless null, gets the derivative of the pixel by the point.
  virtual std::optional<Eigen::Vector2d> Project(const Eigen::Vector3d& point,
                                                 Matrix23d* jacobian) const = 0;

  // The unit ray that projects to `pixel`, if there is one.
  virtual std::optional<Eigen::Vector3d> Unproject(const Eigen::Vector2d& pixel) const = 0;
};

std::unique_ptr<Lens> MakeLens(const CameraCalibration& calibration);

}  // namespace waymark
