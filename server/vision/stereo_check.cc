#include "server/vision/stereo_check.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "common/median.h"
#include "server/vision/corners.h"
#include "server/vision/patch_search.h"
#include "server/vision/stereo.h"

namespace waymark {
namespace {

constexpr size_t kCorners = 60;
constexpr size_t kMinMatches = 12;
constexpr int kRowsToEachSide = 24;
constexpr double kExactRowError = 0.6;  // Pixels: twice what a good calibration leaves.
constexpr double kSamePixel = 0.3;

std::vector<Patch> StrongestPatches(const Camera& camera, const Image& image) {
  std::vector<Patch> patches;
  for (const Corner& corner : DetectCorners({.cells = 150}, camera, image, {})) {
    if (const auto patch = CutPatch(camera, image, corner.pixel, 0)) patches.push_back(*patch);
    if (patches.size() == kCorners) break;
  }
  return patches;
}

size_t CountMatches(const StereoOptions& options, std::vector<Patch> patches, const Camera& camera,
                    const Image& image) {
  size_t count = 0;
  for (Patch& patch : patches) count += MatchStereo(options, camera, image, patch) ? 1 : 0;
  return count;
}

Reversal NameReversal(const Rig& rig, Image first, Image second) {
  const int swapped = CountExactMatches(rig, second, first);
  first.Mirror();
  second.Mirror();
  const int mirrored = CountExactMatches(rig, first, second);
  if (swapped > 2 * mirrored) return Reversal::kSwapped;
  return mirrored > 2 * swapped ? Reversal::kMirrored : Reversal::kSwappedOrMirrored;
}

Reversal FindReversal(const Rig& rig, const Image& first, const Image& second, size_t as_given) {
  if (first.width() != second.width() || first.height() != second.height()) return Reversal::kNone;
  const auto is_better = [&](const Image& left, const Image& right) {
    const size_t count = CountMatches({}, StrongestPatches(rig[0], left), rig[1], right);
    return count >= kMinMatches && count > 2 * as_given;
  };
  if (is_better(second, first)) return NameReversal(rig, first, second);
  if (2 * as_given > kCorners) return Reversal::kNone;
  Image left = first;
  Image right = second;
  left.Mirror();
  right.Mirror();
  return is_better(left, right) ? Reversal::kMirrored : Reversal::kNone;
}

// Where the patch is found, when a broad band about its epipolar curve is searched.
std::optional<Eigen::Vector2d> MatchInBand(const Patch& patch, const Camera& camera,
                                           const Image& image) {
  const Rigid3& right_from_left = camera.camera_from_first();
  const std::optional<Warp> warp = WarpPatch(patch, camera, right_from_left);
  if (!warp) return std::nullopt;
  const bool side_by_side = std::abs(warp->parallax.x()) > std::abs(warp->parallax.y());
  const Eigen::Vector2i across = side_by_side ? Eigen::Vector2i::UnitY() : Eigen::Vector2i::UnitX();
  const double most = MaxInverseDistance({}, camera);
  std::vector<Eigen::Vector2i> band;
  for (const Eigen::Vector2i& place :
       PlacesOnEpipolarCurve(patch, camera, right_from_left, -most / 4, most)) {
    for (int row = -kRowsToEachSide; row <= kRowsToEachSide; ++row) {
      band.emplace_back(place + row * across);
    }
  }
  const std::optional<Peak> peak = SearchPatch(patch, warp->affine, camera, image, band);
  if (!peak || !peak->IsUnique()) return std::nullopt;
  const std::optional<Alignment> match = AlignPatch(patch, *warp, camera, image, peak->pixel);
  if (!match || match->correlation < 0.9) return std::nullopt;
  return match->pixel;
}

}  // namespace

std::optional<StereoVerdict> CheckStereo(const Rig& rig, const Image& left, const Image& right) {
  const std::vector<Patch> patches = StrongestPatches(rig[0], left);
  if (patches.size() < kMinMatches) return std::nullopt;
  const Reversal reversal =
      FindReversal(rig, left, right, CountMatches({}, patches, rig[1], right));
  if (reversal != Reversal::kNone) return StereoVerdict{.reversal = reversal};

  std::vector<double> errors;
  std::vector<StereoMatch> matches;
  for (Patch patch : patches) {
    const std::optional<Eigen::Vector2d> in_left = rig[0].Project(patch.ray);
    const std::optional<Eigen::Vector2d> in_right = MatchInBand(patch, rig[1], right);
    if (!in_left || !in_right) continue;
    const auto error = FitInverseDistance(rig[1], rig[1].camera_from_first(), *in_right, patch);
    if (!error) continue;
    errors.push_back(*error);
    matches.emplace_back().pixels << *in_left, *in_right;
    if (errors.size() == 2 * kMinMatches) break;  // The first frame must not keep the next waiting.
  }
  if (errors.size() < kMinMatches) return std::nullopt;
  const bool same_view = std::ranges::all_of(matches, [](const StereoMatch& match) {
    return (match.pixels.head<2>() - match.pixels.tail<2>()).norm() < kSamePixel;
  });
  return StereoVerdict{.row_error = Median(std::move(errors)),
                       .same_view = same_view,
                       .matches = std::move(matches)};
}

int CountExactMatches(const Rig& rig, const Image& left, const Image& right) {
  return static_cast<int>(CountMatches({.max_row_error = kExactRowError},
                                       StrongestPatches(rig[0], left), rig[1], right));
}

}  // namespace waymark
