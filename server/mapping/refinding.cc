#include "server/mapping/refinding.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <Eigen/LU>

#include "common/median.h"
#include "server/filter/step_estimation.h"
#include "server/mapping/looks.h"
#include "server/vision/patch_alignment.h"
#include "server/vision/patch_search.h"

namespace waymark {
namespace {

constexpr int kCells = 130;
constexpr double kMinMagnification = 0.7;  // Less would read past the look's edge.
constexpr double kMaxMagnification = 1.45;
constexpr double kMinViewCosine = 0.82;
constexpr double kMinCorrelation = 0.85;
constexpr int kMaxReach = 30;
// Pixels of noise in the match, and in the look's own place, on top of what the match shows.
constexpr double kLookSigma = 0.25;
constexpr double kFitSlack = 0.4;  // Pixels more when matches vote, since a map is never exact.

struct Prospect {
  double strain;  // How far the view is from the look's own. The least strained match best.
  Host host;
  const Look* look;
  int level;
  Warp warp;  // At that level.
};

// For each cell of the image, the looks that fall in it.
std::map<int, std::vector<Prospect>> Survey(const Camera& camera, const Rigid3& camera_from_piece,
                                            const std::vector<Host>& hosts,
                                            const std::function<bool(uint64_t)>& wanted) {
  const double side = std::sqrt(camera.scene_pixels() / kCells);
  std::map<int, std::vector<Prospect>> cells;
  Patch patch;
  for (const Host& host : hosts) {
    const Rigid3 camera_from_host = camera_from_piece * host.keyframe().piece_from_camera;
    for (const Look& look : host.keyframe().looks) {
      if (!wanted(look.landmark)) continue;
      CopyGeometry(look, patch);
      std::optional<Warp> warp = WarpPatch(patch, camera, camera_from_host);
      if (!warp || warp->view_cosine < kMinViewCosine) continue;
      double magnification = std::sqrt(warp->affine.determinant());
      const int level = magnification > kMaxMagnification ? 1 : 0;
      magnification /= 1 + level;
      if (magnification < kMinMagnification || magnification > kMaxMagnification ||
          !camera.Sees(warp->pixel, (kPatchRadius + 2) << level)) {
        continue;
      }
      const int cell = static_cast<int>(warp->pixel.y() / side) * kCells +
                       static_cast<int>(warp->pixel.x() / side);
      warp->pixel /= 1 + level;
      warp->affine /= 1 + level;
      warp->parallax /= 1 + level;
      const double strain = std::abs(std::log(magnification)) +
                            std::acos(std::min(warp->view_cosine, 1.0)) + 0.3 * level;
      cells[cell].push_back({strain, host, &look, level, *warp});
    }
  }
  return cells;
}

Refind Seek(const View& view, const Prospect& prospect, double sigma_px) {
  const Look& look = *prospect.look;
  const Warp& warp = prospect.warp;
  const double zoom = 1 + prospect.level;
  Refind refind{
      .host = prospect.host,
      .landmark = look.landmark,
      .in_piece =
          TransformHomogeneous(prospect.host.keyframe().piece_from_camera, Homogeneous(look)),
      .relative_sigma = look.inverse_distance_sigma / std::max(look.inverse_distance, 1e-6F),
      .expected = zoom * warp.pixel,
      .sighting = {}};
  Patch patch;
  CopyGeometry(look, patch);
  CopyPixels(look, patch);
  const Camera& camera = view.camera(prospect.level);
  const Image& image = view.pyramid()[prospect.level];
  const Eigen::Vector2d depth_doubt = warp.parallax * look.inverse_distance_sigma;
  const Eigen::Matrix2d doubt = depth_doubt * depth_doubt.transpose();
  const double variance = std::max(sigma_px * sigma_px / (zoom * zoom), 0.5);
  const std::optional<Peak> peak = SearchPatch(
      patch, warp.affine, camera, image,
      PlacesInEllipse(warp.pixel, doubt + variance * Eigen::Matrix2d::Identity(), 3, kMaxReach));
  if (!peak || peak->correlation < kMinCorrelation - kWholePixelAllowance || !peak->IsUnique())
    return refind;
  const std::optional<Alignment> match = AlignPatch(patch, warp, camera, image, peak->pixel);
  if (!match || match->correlation < kMinCorrelation) return refind;
  refind.found = true;
  refind.sighting.pixels.head<2>() = zoom * match->pixel;
  refind.sighting.noise.topLeftCorner<2, 2>() =
      zoom * zoom *
      (match->covariance + doubt + kLookSigma * kLookSigma * Eigen::Matrix2d::Identity());
  return refind;
}

}  // namespace

CameraCalibration View::Halved(CameraCalibration calibration) {
  calibration.width = (calibration.width + 1) / 2;
  calibration.height = (calibration.height + 1) / 2;
  for (double* length : {&calibration.fx, &calibration.fy, &calibration.cx, &calibration.cy})
    *length /= 2;
  calibration.mask = cv::Mat();  // The full-size camera has vetted each place.
  return calibration;
}

std::vector<Refind> RefindLooks(const View& view, const Rigid3& piece_from_camera, double sigma_px,
                                const std::vector<Host>& hosts,
                                const std::function<bool(uint64_t)>& wanted) {
  std::vector<Refind> refinds;
  std::set<uint64_t> sought;
  auto cells = Survey(view.camera(), piece_from_camera.Inverse(), hosts, wanted);
  const int per_cell = cells.size() < kCells / 2 ? 3 : 2;
  for (auto& [cell, prospects] : cells) {
    std::ranges::stable_sort(prospects, {}, &Prospect::strain);
    int taken = 0;
    for (const Prospect& prospect : prospects) {
      if (prospect.level >= std::ssize(view.pyramid()) ||
          !sought.insert(prospect.look->landmark).second)
        continue;
      refinds.push_back(Seek(view, prospect, sigma_px));
      if (++taken == per_cell) break;
    }
  }
  return refinds;
}

int FitPose(const Camera& camera, double sigma_px, std::vector<Refind>& refinds,
            Rigid3& piece_from_camera) {
  std::vector<FlowPoint> points;
  std::vector<Refind*> sources;
  double mean_inverse_distance = 1e-9;
  for (Refind& refind : refinds) {
    const std::optional<Eigen::Vector3d> ray = camera.Unproject(refind.sighting.pixels.head<2>());
    if (!std::exchange(refind.found, false) || !ray) continue;
    const Eigen::Vector4d point =
        TransformHomogeneous(piece_from_camera.Inverse(), refind.in_piece);
    const double variance =
        refind.sighting.noise.topLeftCorner<2, 2>().trace() / 2 + kFitSlack * kFitSlack;
    points.push_back({.before = point / point.head<3>().norm(),
                      .after = *ray,
                      .sigma = std::sqrt(variance) / camera.resolution()});
    sources.push_back(&refind);
    mean_inverse_distance +=
        (std::abs(points.back().before.w()) - mean_inverse_distance) / std::ssize(points);
  }
  // The guess is as good as the search assumed.
  Vector6d precision = Vector6d::Constant(camera.resolution() / sigma_px);
  precision.head<3>() *= mean_inverse_distance;
  const StepEstimate estimate =
      EstimateStep(points, {Vector6d::Zero(), precision.cwiseAbs2().asDiagonal()});
  for (size_t i = 0; i < sources.size(); ++i) sources[i]->found = estimate.agrees[i];
  piece_from_camera = piece_from_camera * PoseOfStep(estimate.step);
  return estimate.agreeing;
}

double MedianShift(const std::vector<Refind>& refinds) {
  std::vector<double> shifts;
  for (const Refind& refind : refinds) {
    if (refind.found) shifts.push_back((refind.sighting.pixels.head<2>() - refind.expected).norm());
  }
  return Median(std::move(shifts));
}

}  // namespace waymark
