#include "server/tracking/pair_residuals.h"

#include <cmath>
#include <vector>

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "server/vision/patch_search.h"

namespace waymark {
namespace {

constexpr double kPairSigmaPx = 0.35;  // What a good real rig leaves between its two images.
constexpr double kInPlaceChiSquare = 9;
constexpr int kKnockReachPx = 24;
constexpr size_t kMatchesToFitTurn = 10;
constexpr double kShareToExplain = 0.7;

struct RightPlace {
  const Feature* feature;
  Eigen::Vector2d pixel;
  Eigen::Matrix2d covariance;
  Matrix23d by_turn;
};

std::vector<RightPlace> ExpectInRight(const FeatureFinder& finder, const FilterState& state,
                                      const Features& features) {
  const Rig& rig = finder.rig();
  const double bend_px = finder.calibration().disparity_sigma();
  std::vector<RightPlace> places;
  places.reserve(state.landmarks.size());
  for (int i = 0; i < state.landmark_count(); ++i) {
    const Feature& feature = features.at(state.landmarks[i].id);
    if (!feature.match) continue;
    const auto ray = rig[0].Unproject(feature.match->sighting.pixels.head<2>());
    LandmarkJacobian left;
    LandmarkJacobian right;
    if (!ray || !PredictPixel(rig[0], state, i, left) || !PredictPixel(rig[1], state, i, right)) {
      continue;
    }
    Eigen::Vector4d point = state.InCamera(i);
    point.head<3>() = *ray * point.head<3>().norm();
    const Eigen::Vector3d in_right =
        TransformHomogeneous(rig[1].camera_from_first(), point).head<3>();
    Matrix23d by_ray;
    const std::optional<Eigen::Vector2d> pixel = rig[1].Project(in_right, &by_ray);
    if (!pixel || !rig[1].Sees(*pixel, kPatchRadius + 1)) continue;
    const LandmarkJacobian apart = right - left;
    const Eigen::Matrix2d covariance =
        apart.lazyProduct(RelativeCovariance(state, i)).lazyProduct(apart.transpose()) +
        (kPairSigmaPx * kPairSigmaPx + bend_px * bend_px) * Eigen::Matrix2d::Identity();
    places.push_back({&feature, *pixel, covariance, by_ray * Skew(in_right)});
  }
  return places;
}

std::optional<Eigen::Vector2d> SeekWidely(const FeatureFinder& finder,
                                          const Rigid3& camera_from_odom, const RightPlace& place) {
  const Camera& camera = finder.rig()[1];
  const Patch& patch = place.feature->patch;
  const std::optional<Warp> warp = WarpPatch(
      patch, camera,
      camera.camera_from_first() * finder.RowFromReference(*place.feature, camera_from_odom));
  if (!warp) return std::nullopt;
  const std::optional<Peak> peak = SearchPatch(
      patch, warp->affine, camera, finder.right(),
      PlacesInEllipse(place.pixel, Eigen::Matrix2d::Identity(), kKnockReachPx, kKnockReachPx));
  if (!peak || !peak->IsUnique()) return std::nullopt;
  const std::optional<Alignment> fit =
      AlignPatch(patch, *warp, camera, finder.right(), peak->pixel);
  if (!fit || fit->correlation < SightingOptions().min_correlation) return std::nullopt;
  return fit->pixel;
}

}  // namespace

PairTally TallyPair(const FeatureFinder& finder, const FilterState& state,
                    const Features& features) {
  const Rigid3 camera_from_odom = state.OdomFromCamera().Inverse();
  PairTally tally;
  for (const RightPlace& place : ExpectInRight(finder, state, features)) {
    ++tally.sought;
    const Sighting& sighting = place.feature->match.value().sighting;
    Eigen::Vector2d pixel = sighting.pixels.tail<2>();
    // Blur and dim light loosen both matches.
    const Eigen::Matrix2d covariance = place.covariance + 2 * sighting.noise.topLeftCorner<2, 2>();
    if (!sighting.stereo) {
      if (finder.is_stereo()) continue;  // It has been sought already.
      const std::optional<Alignment> right = finder.FindRight(
          place.feature->patch, finder.RowFromReference(*place.feature, camera_from_odom),
          sighting.pixels.head<2>());
      if (!right) continue;
      pixel = right->pixel;
    }
    ++tally.found;
    const Eigen::Vector2d residual = pixel - place.pixel;
    tally.in_place += residual.dot(covariance.inverse() * residual) < kInPlaceChiSquare ? 1 : 0;
  }
  return tally;
}

std::optional<Eigen::Vector3d> FitPairTurn(const FeatureFinder& finder, const FilterState& state,
                                           const Features& features) {
  std::vector<std::pair<RightPlace, Eigen::Vector2d>> shifts;
  for (const RightPlace& place : ExpectInRight(finder, state, features)) {
    if (const auto pixel = SeekWidely(finder, state.OdomFromCamera().Inverse(), place)) {
      shifts.emplace_back(place, *pixel - place.pixel);
    }
  }
  if (shifts.size() < kMatchesToFitTurn) return std::nullopt;
  Eigen::Vector3d turn = Eigen::Vector3d::Zero();
  int explained = 0;
  // A Cauchy loss that tightens, so that mismatches drop out.
  for (const double scale : {1e4, 300.0, 30.0, kInPlaceChiSquare, kInPlaceChiSquare}) {
    Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
    Eigen::Vector3d pull = Eigen::Vector3d::Zero();
    explained = 0;
    for (const auto& [place, shift] : shifts) {
      const Eigen::Vector2d residual = shift - place.by_turn * turn;
      const double chi_square = residual.dot(place.covariance.inverse() * residual);
      const Matrix23d weighted =
          place.covariance.inverse() * place.by_turn / (1 + chi_square / scale);
      information += place.by_turn.transpose() * weighted;
      pull += weighted.transpose() * residual;
      explained += chi_square < kInPlaceChiSquare ? 1 : 0;
    }
    turn += information.ldlt().solve(pull);
  }
  const bool matters = turn.norm() * finder.rig()[1].resolution() > 2 * kPairSigmaPx;
  if (!matters || explained < kShareToExplain * std::ssize(shifts)) return std::nullopt;
  return turn;
}

}  // namespace waymark
