#include "server/vision/stereo.h"

#include "server/vision/patch_search.h"

namespace waymark {
namespace {

constexpr double kPixelsPastInfinity = 1;  // Calibration is never exact.

}  // namespace

double MaxInverseDistance(const StereoOptions& options, const Camera& right) {
  return 1 / (options.min_depth_baselines * right.first_from_camera().translation.norm());
}

std::optional<double> FitInverseDistance(const Camera& camera, const Rigid3& camera_from_reference,
                                         const Eigen::Vector2d& pixel, Patch& patch) {
  const std::optional<Eigen::Vector3d> ray = camera.Unproject(pixel);
  if (!ray) return std::nullopt;
  const Eigen::Vector3d turned = camera_from_reference.rotation * patch.ray;
  const Eigen::Vector3d across = ray->cross(camera_from_reference.translation);
  if (across.squaredNorm() < 1e-12) return std::nullopt;
  patch.inverse_distance = -across.dot(ray->cross(turned)) / across.squaredNorm();
  const std::optional<Eigen::Vector2d> on_curve =
      camera.Project(turned + camera_from_reference.translation * patch.inverse_distance);
  if (!on_curve) return std::nullopt;
  return (*on_curve - pixel).norm();
}

std::optional<Alignment> MatchStereo(const StereoOptions& options, const Camera& right,
                                     const Image& image, Patch& patch) {
  const Rigid3& right_from_left = right.camera_from_first();
  patch.inverse_distance = 0;
  std::optional<Warp> warp = WarpPatch(patch, right, right_from_left);
  if (!warp) return std::nullopt;
  const double least = -kPixelsPastInfinity / std::max(warp->parallax.norm(), 1.0);
  const std::optional<Peak> peak =
      SearchPatch(patch, warp->affine, right, image,
                  PlacesOnEpipolarCurve(patch, right, right_from_left, least,
                                        MaxInverseDistance(options, right)));
  if (!peak || peak->correlation < options.min_correlation - kWholePixelAllowance ||
      !peak->IsUnique() || !FitInverseDistance(right, right_from_left, peak->pixel, patch)) {
    return std::nullopt;
  }

  patch.FaceCamera();
  warp = WarpPatch(patch, right, right_from_left);
  if (!warp) return std::nullopt;
  std::optional<Alignment> match = AlignPatch(patch, *warp, right, image, peak->pixel);
  if (!match || match->correlation < options.min_correlation) return std::nullopt;
  const std::optional<double> row_error =
      FitInverseDistance(right, right_from_left, match->pixel, patch);
  if (!row_error || *row_error > options.max_row_error || patch.inverse_distance < least) {
    return std::nullopt;
  }
  patch.slope = match->slope;
  return match;
}

}  // namespace waymark
