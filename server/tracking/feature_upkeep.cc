#include "server/tracking/feature_upkeep.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Cholesky>

#include "server/vision/corners.h"
#include "server/vision/depth_edge.h"
#include "server/vision/stereo.h"

namespace waymark {
namespace {

constexpr int kMaxKeyframesMissed = 2;
constexpr double kFaintShare = 0.2;
constexpr size_t kEnoughWithoutFaint = 100;
constexpr double kCrowdedPx = 7.5;      // Just under the least distance between new corners.
constexpr double kTravelledPx = 10;     // More than clothes sway by.
constexpr double kGuessSigma = 1.2;     // Of a guessed inverse distance, relative to it.
constexpr double kCornerNoise = 0.1;    // Over a corner's strength, the variance of its place.
constexpr double kSearchSigma = 1;      // Pixels, around a feature's predicted place.
constexpr double kPoseSigma = 0.35;     // Pixels that errors of the poses add to a residual.
constexpr double kStillChiSquare = 14;  // Beyond this, the feature has moved or was mistaken.

// Updates the feature's inverse distance by a sighting, with both poses taken as known. Returns
// false, and changes nothing, if no distance explains it.
bool RefineDistance(const Rig& rig, const Rigid3& camera_from_reference, const Sighting& sighting,
                    Feature& feature) {
  const double variance = feature.inverse_distance_variance;
  Eigen::Vector4d point = feature.patch.Homogeneous();
  // A guessed distance may be far off, so the update is iterated.
  for (int iterations_left = feature.HasDepth() ? 0 : 2;; --iterations_left) {
    Eigen::Vector4d residual = Eigen::Vector4d::Zero();
    Eigen::Vector4d jacobian = Eigen::Vector4d::Zero();
    for (int side = 0; side < (sighting.stereo ? 2 : 1); ++side) {
      const Rigid3 from_reference = rig[side].camera_from_first() * camera_from_reference;
      Matrix23d by_point;
      const std::optional<Eigen::Vector2d> pixel =
          rig[side].Project(TransformHomogeneous(from_reference, point).head<3>(), &by_point);
      if (!pixel) return false;
      residual.segment<2>(2 * side) = sighting.pixels.segment<2>(2 * side) - *pixel;
      jacobian.segment<2>(2 * side) = by_point * from_reference.translation;
    }
    residual += jacobian * (point.w() - feature.patch.inverse_distance);
    Eigen::Matrix4d covariance = sighting.noise + variance * jacobian * jacobian.transpose();
    covariance += kPoseSigma * kPoseSigma * Eigen::Matrix2d::Identity().replicate<2, 2>();
    // Rows never agree exactly on a real rig.
    covariance.diagonal().tail<2>().array() += sighting.stereo ? kPoseSigma * kPoseSigma : 1e6;
    const Eigen::LLT<Eigen::Matrix4d> factor(covariance);
    const Eigen::Vector4d weighted = factor.solve(residual);
    point.w() = feature.patch.inverse_distance + variance * jacobian.dot(weighted);
    if (iterations_left > 0) continue;

    const double remaining = variance - variance * variance * jacobian.dot(factor.solve(jacobian));
    if (residual.dot(weighted) > kStillChiSquare || point.w() < -3 * std::sqrt(remaining))
      return false;
    feature.patch.inverse_distance = point.w();
    feature.inverse_distance_variance = remaining;
    return true;
  }
}

void RenewPatch(const FeatureFinder& finder, const Rigid3& odom_from_camera, const Warp& warp,
                const Eigen::Vector2d& pixel, Feature& feature) {
  const Camera& camera = finder.rig()[0];
  if (!camera.Sees(pixel, kPatchRadius + 2)) return;
  std::optional<Patch> patch =
      CutPatch(camera, finder.left(), pixel, feature.patch.inverse_distance / warp.distance_ratio);
  if (!patch) return;
  const Rigid3 odom_from_row = odom_from_camera * finder.shutter().CameraFromRow(pixel.y());
  patch->slope.mean = patch->ray_by_pixel.transpose() *
                      PlaneOf(feature.patch, odom_from_row.Inverse() * feature.odom_from_reference);
  const double ratio4 = std::pow(warp.distance_ratio, 4);
  patch->slope.information += 0.25 * ratio4 * feature.patch.slope.information;
  feature.patch = *patch;
  feature.odom_from_reference = odom_from_row;
  feature.reference_pixel = pixel;
  feature.inverse_distance_variance /= ratio4;
}

// Features behind a moving camera crowd toward one point without ever leaving the view. They would
// use up the room for new ones, and slide as their patches take in more of the scene. So of two
// that overlap, the older goes.
void ThinOut(Features& features) {
  std::vector<Eigen::Vector2d> kept;
  std::vector<uint64_t> crowded;
  for (auto entry = features.rbegin(); entry != features.rend(); ++entry) {
    const std::optional<Eigen::Vector2d>& pixel = entry->second.pixel;
    if (!pixel) continue;
    const auto overlaps = [&](const Eigen::Vector2d& other) {
      return (other - *pixel).squaredNorm() < kCrowdedPx * kCrowdedPx;
    };
    if (std::ranges::any_of(kept, overlaps)) {
      crowded.push_back(entry->first);
    } else {
      kept.push_back(*pixel);
    }
  }
  for (const uint64_t id : crowded) features.erase(id);
}

// Returns whether the feature is worth keeping.
bool Remeasure(const TrackerOptions& options, const FeatureFinder& finder,
               const Rigid3& odom_from_camera, Feature& feature) {
  // The calibration may have moved since the patch was cut.
  feature.patch.ray =
      finder.rig()[0].Unproject(feature.reference_pixel).value_or(feature.patch.ray);
  const Rigid3 camera_from_reference = finder.RowFromReference(feature, odom_from_camera.Inverse());
  const std::optional<Warp> warp = finder.Visible(feature.patch, camera_from_reference);
  if (!warp) return false;
  if (!feature.is_landmark) {
    const Eigen::Matrix2d covariance =
        kSearchSigma * kSearchSigma * Eigen::Matrix2d::Identity() +
        feature.inverse_distance_variance * warp->parallax * warp->parallax.transpose();
    feature.match = finder.Find(feature.patch, camera_from_reference, *warp,
                                {warp->pixel, covariance, feature.pixel});
  }
  if (!feature.match) {
    feature.pixel.reset();
    return feature.IsProven() && ++feature.keyframes_missed < kMaxKeyframesMissed;
  }

  const PatchMatch& match = *feature.match;
  const bool fits = RefineDistance(finder.rig(), camera_from_reference, match.sighting, feature);
  if (!fits && !feature.is_landmark) return false;
  const Eigen::Vector2d pixel = match.sighting.pixels.head<2>();
  feature.pixel = pixel;
  feature.has_travelled |= (pixel - feature.reference_pixel).norm() > kTravelledPx;
  feature.patch.slope = match.slope;
  feature.keyframes_missed = 0;
  ++feature.keyframes_found;
  if (finder.RangeUsed(*warp) > options.keyframes.renewal_share) {
    RenewPatch(finder, odom_from_camera, *warp, pixel, feature);
  }
  return true;
}

}  // namespace

void RemeasureFeatures(const TrackerOptions& options, const FeatureFinder& finder,
                       const Rigid3& odom_from_camera, Features& features) {
  for (auto entry = features.begin(); entry != features.end();) {
    const bool keep = Remeasure(options, finder, odom_from_camera, entry->second);
    entry = keep ? std::next(entry) : features.erase(entry);
  }
  ThinOut(features);
}

std::vector<Feature> DetectFeatures(const TrackerOptions& options, const FeatureFinder& finder,
                                    const Rigid3& odom_from_camera, const Features& features,
                                    std::vector<Eigen::Vector2d> taken,
                                    double usual_inverse_distance) {
  // Features crowd together as the camera backs away, so the cells alone do not bound them.
  const auto room = static_cast<int64_t>(1.3 * options.corners.cells) - std::ssize(features);
  const size_t blocked = taken.size();
  for (const auto& [id, feature] : features) {
    if (feature.pixel) taken.push_back(*feature.pixel);
  }
  const Rig& rig = finder.rig();
  std::vector<Feature> detected;
  // On a bare wall a faint corner is better than none, and stereo tells it from noise.
  CornerOptions corners = options.corners;
  if (finder.is_stereo()) corners.min_strength *= kFaintShare;
  for (const Corner& corner : DetectCorners(corners, rig[0], finder.left(), taken)) {
    const bool faint = corner.strength < options.corners.min_strength;
    if (std::ssize(detected) >= room ||
        (faint && taken.size() - blocked + detected.size() >= kEnoughWithoutFaint))
      break;
    std::optional<Patch> patch = CutPatch(rig[0], finder.left(), corner.pixel, 0);
    if (!patch) continue;
    const Rigid3 odom_from_row =
        odom_from_camera * finder.shutter().CameraFromRow(corner.pixel.y());
    if (!finder.is_stereo()) {
      patch->inverse_distance = usual_inverse_distance;
      patch->FaceCamera();
      const Alignment left{
          corner.pixel, kCornerNoise / corner.strength * Eigen::Matrix2d::Identity(), patch->slope};
      detected.push_back(
          {.patch = *patch,
           .odom_from_reference = odom_from_row,
           .reference_pixel = corner.pixel,
           .inverse_distance_variance = std::pow(kGuessSigma * usual_inverse_distance, 2),
           .pixel = corner.pixel,
           .match = PatchMatch{finder.MakeSighting(left, nullptr), patch->slope}});
      continue;
    }
    const std::optional<Alignment> right =
        MatchStereo(options.stereo, rig[1], finder.right(), *patch);
    if (!right ||
        (options.refuse_depth_edges && IsOnDepthEdge(*patch, finder.left(), corner.pixel, rig[1],
                                                     finder.right(), right->pixel))) {
      continue;
    }
    // The patch defines the left pixel, but carries that image's noise into every later match.
    Alignment left = *right;
    left.pixel = corner.pixel;
    const Sighting sighting = finder.MakeSighting(left, &*right);
    const std::optional<NewLandmark> point = Triangulate(rig, sighting, {patch->inverse_distance});
    if (!point) continue;
    const double bend = finder.calibration().disparity_sigma() /
                        (rig[1].resolution() * rig[1].first_from_camera().translation.norm());
    detected.push_back({.patch = *patch,
                        .odom_from_reference = odom_from_row,
                        .reference_pixel = corner.pixel,
                        .inverse_distance_variance = point->covariance(2, 2) + bend * bend,
                        .pixel = corner.pixel,
                        .match = PatchMatch{sighting, patch->slope}});
  }
  return detected;
}

}  // namespace waymark
