// The space that two cameras both see with useful parallax (Guerrero Font).
#pragma once

#include <array>
#include <optional>

#include <Eigen/Core>

#include "common/camera.h"
#include "common/rigid3.h"

namespace waymark {

// A camera's view: the bounds of x / z and y / z.
Eigen::AlignedBox2d FieldOfView(const Camera& camera);

// Distances along a ray.
struct Interval {
  double near = 0;
  double far = 0;
};

// The intersection of two pyramids that are cut at `depth`, in the first camera's frame.
class ViewOverlap {
 public:
  ViewOverlap(const Eigen::AlignedBox2d& first, const Eigen::AlignedBox2d& second,
              const Rigid3& first_from_second, double depth);

  // Views that only touch share no volume, and are empty.
  bool IsEmpty() const;

  bool Contains(const Eigen::Vector3d& point) const;

  // The part of `interval` on a unit ray from the first camera that lies inside.
  std::optional<Interval> Clip(const Eigen::Vector3d& ray, Interval interval) const;

 private:
  // The least of the point's distances inside the faces.
  double Depth(const Eigen::Vector3d& point) const {
    return (faces_ * point.homogeneous()).minCoeff();
  }

  Eigen::Matrix<double, 10, 4> faces_;  // Unit normals that point inward, and offsets.
  double tolerance_;
};

}  // namespace waymark
