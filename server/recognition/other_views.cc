#include "server/recognition/other_views.h"

#include <cmath>
#include <complex>

#include "server/recognition/looks.h"

namespace waymark {
namespace {

constexpr double kMostCosineAcrossTravel = 0.7;  // Of a normal. It is nearer across than along.
constexpr double kLeastFacingCosine = 0.2;       // At more of a slant, no corner is found twice.

// Calls `describe` for each look that is in the image, with its patch and its pixel.
template <typename Describer>
Description DescribeEach(const View& view, const std::vector<Look>& looks,
                         const Describer& describe) {
  Description description;
  Patch patch;
  for (int i = 0; i < std::ssize(looks); ++i) {
    CopyGeometry(looks[i], patch);
    std::optional<Eigen::Vector2d> pixel = view.camera().Project(patch.ray);
    if (pixel)
      pixel =
          view.camera().Project(view.shutter().ToRow(pixel->y(), patch.Homogeneous()).head<3>());
    if (!pixel || !view.camera().Sees(*pixel) || looks[i].ray_by_pixel.isZero(0)) continue;
    if (const std::optional<Descriptor> descriptor = describe(patch, *pixel)) {
      description.descriptors.push_back(*descriptor);
      description.looks.push_back(i);
    }
  }
  return description;
}

// `sight` leads from the other camera to the point, in units of the distance from this one.
std::optional<Descriptor> DescribeAlong(const View& view, const Patch& patch,
                                        const Eigen::Vector2d& pixel, const Eigen::Vector3d& normal,
                                        const Eigen::Vector3d& sight) {
  const Eigen::Vector3d ray = sight.normalized();
  if (std::min(normal.dot(ray), normal.dot(patch.ray)) < kLeastFacingCosine) return std::nullopt;
  Eigen::Matrix<double, 3, 2> axes;
  axes << ray.unitOrthogonal(), ray.cross(ray.unitOrthogonal());
  const Eigen::Vector2d slant = axes.transpose() * normal / normal.dot(ray);
  const Eigen::Matrix<double, 3, 2> on_surface = sight.norm() * (axes - ray * slant.transpose());
  return DescribeFromAfar(view.pyramid(), pixel, patch, on_surface,
                          slant + on_surface.transpose() * patch.ray);
}

// The two axes across `travel` that most of the looks' planes face along.
Eigen::Matrix<double, 3, 2> SidesOfPassage(const std::vector<Look>& looks,
                                           const Eigen::Vector3d& travel) {
  Eigen::Matrix<double, 3, 2> axes;
  axes << travel.unitOrthogonal(), travel.cross(travel.unitOrthogonal());
  std::complex<double> sum;
  Patch patch;
  for (const Look& look : looks) {
    if (look.ray_by_pixel.isZero(0)) continue;
    CopyGeometry(look, patch);
    const Eigen::Vector2d across = axes.transpose() * PlaneOf(patch, Rigid3()).normalized();
    sum += std::pow(std::complex(across.x(), across.y()), 4);  // Quarter turns count alike.
  }
  return axes * Eigen::Rotation2Dd(std::arg(sum) / 4).matrix();
}

}  // namespace

Description AsSeen(const std::vector<Look>& looks) {
  Description description;
  for (int i = 0; i < std::ssize(looks); ++i) {
    description.descriptors.push_back(looks[i].descriptor);
    description.looks.push_back(i);
  }
  return description;
}

Description AsFromFurther(const View& view, const std::vector<Look>& looks, double zoom) {
  return DescribeEach(view, looks, [&](const Patch& patch, const Eigen::Vector2d& pixel) {
    return std::optional(Describe(view.pyramid(), pixel, patch, zoom));
  });
}

Description AsFrom(const View& view, const std::vector<Look>& looks, const Eigen::Vector3d& eye) {
  return DescribeEach(view, looks, [&](const Patch& patch, const Eigen::Vector2d& pixel) {
    return DescribeAlong(view, patch, pixel, PlaneOf(patch, Rigid3()).normalized(),
                         patch.ray - eye * patch.inverse_distance);
  });
}

Description AsOnTheWayBack(const View& view, const std::vector<Look>& looks,
                           const Eigen::Vector3d& travel, double reach) {
  const Eigen::Matrix<double, 3, 2> sides = SidesOfPassage(looks, travel);
  return DescribeEach(
      view, looks,
      [&](const Patch& patch, const Eigen::Vector2d& pixel) -> std::optional<Descriptor> {
        Eigen::Vector3d normal = PlaneOf(patch, Rigid3()).normalized();
        if (patch.inverse_distance <= 0 || std::abs(normal.dot(travel)) > kMostCosineAcrossTravel)
          return std::nullopt;
        // A patch shows its own tilt only roughly, and most surfaces are level or upright.
        const Eigen::Vector2d across = sides.transpose() * normal;
        const int side = std::abs(across.x()) > std::abs(across.y()) ? 0 : 1;
        normal = std::copysign(1, across[side]) * sides.col(side);
        return DescribeAlong(view, patch, pixel, normal,
                             patch.ray - (1 + reach) * patch.ray.dot(travel) * travel);
      });
}

}  // namespace waymark
