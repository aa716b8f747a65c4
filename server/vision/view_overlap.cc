#include "server/vision/view_overlap.h"

#include <algorithm>

#include <Eigen/LU>

namespace waymark {
namespace {

constexpr double kMinCosine = 0.2;  // A pyramid cannot hold a fisheye's whole view.

Eigen::Matrix<double, 5, 4> PyramidFaces(const Eigen::AlignedBox2d& view, double depth) {
  Eigen::Matrix<double, 5, 4> faces;
  faces << 1, 0, -view.min().x(), 0, -1, 0, view.max().x(), 0, 0, 1, -view.min().y(), 0, 0, -1,
      view.max().y(), 0, 0, 0, -1, depth;
  for (int i = 0; i < 4; ++i) faces.row(i).normalize();
  return faces;
}

}  // namespace

Eigen::AlignedBox2d FieldOfView(const Camera& camera) {
  Eigen::AlignedBox2d view(Eigen::Vector2d::Zero());
  for (int y = 0; y < camera.height(); y += 4) {
    for (int x = 0; x < camera.width(); x += 4) {
      const Eigen::Vector2d pixel(x, y);
      const std::optional<Eigen::Vector3d> ray = camera.Unproject(pixel);
      if (camera.Sees(pixel) && ray && ray->z() > kMinCosine) view.extend(ray->hnormalized());
    }
  }
  return view;
}

ViewOverlap::ViewOverlap(const Eigen::AlignedBox2d& first, const Eigen::AlignedBox2d& second,
                         const Rigid3& first_from_second, double depth)
    : tolerance_(1e-7 * depth) {
  const Rigid3 second_from_first = first_from_second.Inverse();
  Eigen::Matrix4d to_second = Eigen::Matrix4d::Identity();
  to_second.topRows<3>() << second_from_first.rotation.matrix(), second_from_first.translation;
  faces_ << PyramidFaces(first, depth), PyramidFaces(second, depth) * to_second;
}

bool ViewOverlap::IsEmpty() const {
  // The mean of the vertices lies strictly inside exactly if there is a volume.
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  int vertices = 0;
  for (int a = 0; a < faces_.rows(); ++a) {
    for (int b = 0; b < a; ++b) {
      for (int c = 0; c < b; ++c) {
        Eigen::Matrix<double, 3, 4> three;
        three << faces_.row(a), faces_.row(b), faces_.row(c);
        if (std::abs(three.leftCols<3>().determinant()) < 1e-6) continue;
        const Eigen::Vector3d vertex = -three.leftCols<3>().inverse() * three.col(3);
        if (Depth(vertex) < -tolerance_) continue;
        sum += vertex;
        ++vertices;
      }
    }
  }
  return vertices == 0 || Depth(sum / vertices) <= tolerance_;
}

bool ViewOverlap::Contains(const Eigen::Vector3d& point) const { return Depth(point) >= 0; }

std::optional<Interval> ViewOverlap::Clip(const Eigen::Vector3d& ray, Interval interval) const {
  for (int i = 0; i < faces_.rows(); ++i) {
    const double slope = faces_.row(i).head<3>().dot(ray);
    const double offset = faces_(i, 3);
    if (slope > 0) interval.near = std::max(interval.near, -offset / slope);
    if (slope < 0) interval.far = std::min(interval.far, -offset / slope);
    if (slope == 0 && offset < 0) return std::nullopt;
  }
  if (interval.near >= interval.far) return std::nullopt;
  return interval;
}

}  // namespace waymark
