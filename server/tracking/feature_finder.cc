#include "server/tracking/feature_finder.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "server/vision/patch_search.h"

namespace waymark {
namespace {

constexpr int kMaxReach = 40;               // Pixels. Bounds the cost of a search.
constexpr double kMinSearchVariance = 0.5;  // So that an ellipse always holds a few pixels.

}  // namespace

double FeatureFinder::RangeUsed(const Warp& warp) const {
  const double degrees = std::acos(std::min(warp.view_cosine, 1.0)) * 180 / std::numbers::pi;
  return std::max(std::abs(std::log(warp.distance_ratio)) / std::log(options_.max_distance_ratio),
                  degrees / options_.max_view_degrees);
}

Rigid3 FeatureFinder::RowFromReference(const Feature& feature,
                                       const Rigid3& camera_from_odom) const {
  Rigid3 camera_from_reference = camera_from_odom * feature.odom_from_reference;
  std::optional<Eigen::Vector2d> pixel = feature.pixel;
  if (!pixel) {
    pixel = rig_[0].Project(
        TransformHomogeneous(camera_from_reference, feature.patch.Homogeneous()).head<3>());
  }
  if (!pixel || !rig_[0].Sees(*pixel)) return camera_from_reference;
  return shutter().CameraFromRow(pixel->y()).Inverse() * camera_from_reference;
}

std::optional<Warp> FeatureFinder::Visible(const Patch& patch,
                                           const Rigid3& camera_from_reference) const {
  std::optional<Warp> warp = WarpPatch(patch, rig_[0], camera_from_reference);
  if (!warp || !rig_[0].Sees(warp->pixel, kPatchRadius + 1) || RangeUsed(*warp) > 1) {
    return std::nullopt;
  }
  return warp;
}

std::optional<Alignment> FeatureFinder::Align(const Patch& patch, Warp warp, int side,
                                              const Eigen::Vector2d& start) const {
  if (!options_.warp) {
    warp.affine.setIdentity();
    warp.parallax.setZero();
  }
  std::optional<Alignment> fit =
      AlignPatch(patch, warp, rig_[side], side == 0 ? left_ : right_, start);
  if (fit && fit->correlation < options_.min_correlation) return std::nullopt;
  return fit;
}

std::optional<Alignment> FeatureFinder::FindRight(const Patch& patch,
                                                  const Rigid3& camera_from_reference,
                                                  const Eigen::Vector2d& left_pixel) const {
  const Camera& camera = rig_[1];
  const std::optional<Warp> warp =
      WarpPatch(patch, camera, camera.camera_from_first() * camera_from_reference);
  const std::optional<Eigen::Vector3d> ray = rig_[0].Unproject(left_pixel);
  if (!warp || !ray) return std::nullopt;
  // The direction is the one just measured, so only the distance comes from the prediction.
  const Eigen::Vector4d predicted =
      TransformHomogeneous(camera_from_reference, patch.Homogeneous());
  const Eigen::Vector4d point(ray->x(), ray->y(), ray->z(),
                              predicted.w() / predicted.head<3>().norm());
  const std::optional<Eigen::Vector2d> start =
      camera.Project(TransformHomogeneous(camera.camera_from_first(), point).head<3>());
  if (!start) return std::nullopt;
  return Align(patch, *warp, 1, *start);
}

std::optional<PatchMatch> FeatureFinder::Find(const Patch& patch,
                                              const Rigid3& camera_from_reference, const Warp& warp,
                                              const SearchRegion& region) const {
  std::optional<Alignment> left;
  if (region.hint) left = Align(patch, warp, 0, *region.hint);
  if (!left) {
    const Eigen::Matrix2d covariance =
        region.covariance + kMinSearchVariance * Eigen::Matrix2d::Identity();
    const std::optional<Peak> peak = SearchPatch(
        patch, options_.warp ? warp.affine : Eigen::Matrix2d::Identity(), rig_[0], left_,
        PlacesInEllipse(region.mean, covariance, options_.gate_sigmas, kMaxReach));
    if (!peak || peak->correlation < options_.min_correlation - kWholePixelAllowance) {
      return std::nullopt;
    }
    left = Align(patch, warp, 0, peak->pixel);
    if (!left) return std::nullopt;
  }

  Patch tilted = patch;
  tilted.slope = left->slope;
  const std::optional<Alignment> right =
      is_stereo() ? FindRight(tilted, camera_from_reference, left->pixel) : std::nullopt;
  return PatchMatch{MakeSighting(*left, right ? &*right : nullptr),
                    right ? right->slope : left->slope};
}

Sighting FeatureFinder::MakeSighting(const Alignment& left, const Alignment* right) const {
  const Eigen::Matrix2d identity = Eigen::Matrix2d::Identity();
  const Eigen::Matrix2d own = options_.own_sigma * options_.own_sigma * identity;
  const Eigen::Matrix2d shared =
      (std::pow(options_.shared_sigma, 2) + std::pow(calibration_.unmodelled_sigma(), 2)) *
      identity;
  const Alignment& second = right != nullptr ? *right : left;
  Sighting sighting;
  sighting.stereo = right != nullptr;
  sighting.pixels << left.pixel, second.pixel;
  sighting.noise << left.covariance + own + shared, shared, shared,
      second.covariance + own + shared;
  return sighting;
}

}  // namespace waymark
