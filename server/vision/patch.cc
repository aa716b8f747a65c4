#include "server/vision/patch.h"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>

namespace waymark {
namespace {

constexpr double kTiltSigma = 2;  // The tangent of a likely tilt; floors are seen at a slant.
constexpr double kMinInverseDistance = 0.01;
constexpr double kMaxStretch = 3;

}  // namespace

void Patch::FaceCamera() {
  const double sigma = kTiltSigma * std::max(inverse_distance, kMinInverseDistance);
  slope.mean.setZero();
  slope.information = (ray_by_pixel.transpose() * ray_by_pixel).inverse() / (sigma * sigma);
}

std::optional<Patch> CutPatch(const Camera& camera, const Image& image,
                              const Eigen::Vector2d& pixel, double inverse_distance) {
  const std::optional<Eigen::Vector3d> ray = camera.Unproject(pixel);
  Matrix23d pixel_by_ray;
  if (!ray || !camera.Project(*ray, &pixel_by_ray)) return std::nullopt;

  Patch patch;
  patch.ray = *ray;
  patch.ray_by_pixel =
      pixel_by_ray.transpose() * (pixel_by_ray * pixel_by_ray.transpose()).inverse();
  patch.inverse_distance = inverse_distance;
  patch.FaceCamera();

  const Eigen::Vector2i corner = pixel.array().round().cast<int>() - kKeptRadius;
  patch.centre = pixel - corner.cast<double>();
  using Kept = Eigen::Array<float, kKeptSide, kKeptSide>;
  const Kept kept =
      Kept::Map(image.At(corner.x(), corner.y()), Eigen::OuterStride<>(image.stride()));
  const float darkest = kept.minCoeff();
  const float gain = 255 / std::max(kept.maxCoeff() - darkest, 1.0F);
  Eigen::Array<uint8_t, kKeptSide, kKeptSide>::Map(patch.pixels.data()) =
      ((kept - darkest) * gain + 0.5F).cast<uint8_t>();
  return patch;
}

Eigen::Vector3d PlaneOf(const Patch& patch, const Rigid3& frame_from_reference) {
  const Eigen::Matrix2d metric = patch.ray_by_pixel.transpose() * patch.ray_by_pixel;
  const Eigen::Vector3d normal =
      frame_from_reference.rotation * (patch.inverse_distance * patch.ray +
                                       patch.ray_by_pixel * metric.inverse() * patch.slope.mean);
  const double divisor = 1 + normal.dot(frame_from_reference.translation);
  if (divisor < 0.2) return Eigen::Vector3d::Zero();
  return normal / divisor;
}

std::optional<Warp> WarpPatch(const Patch& patch, const Camera& camera,
                              const Rigid3& camera_from_reference) {
  const Eigen::Matrix3d rotation = camera_from_reference.rotation.matrix();
  const Eigen::Vector3d turned = rotation * patch.ray;
  const Eigen::Vector3d point = turned + camera_from_reference.translation * patch.inverse_distance;
  Matrix23d pixel_by_point;
  const std::optional<Eigen::Vector2d> pixel = camera.Project(point, &pixel_by_point);
  if (!pixel) return std::nullopt;

  Warp warp;
  warp.pixel = *pixel;
  warp.parallax = pixel_by_point * camera_from_reference.translation;
  warp.affine =
      pixel_by_point * rotation * patch.ray_by_pixel + warp.parallax * patch.slope.mean.transpose();
  warp.distance_ratio = point.norm();
  warp.view_cosine = turned.dot(point) / warp.distance_ratio;
  // With singular values a >= b, these are a b and the root of a^2 + b^2.
  const double area = warp.affine.determinant();
  const double size = warp.affine.norm();
  if (area * kMaxStretch < size || size > 2 * kMaxStretch) return std::nullopt;
  return warp;
}

}  // namespace waymark
