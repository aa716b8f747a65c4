#include "server/recognition/looks.h"

#include <algorithm>
#include <cmath>

#include "server/vision/descriptor.h"
#include "server/vision/spread.h"

namespace waymark {
namespace {

constexpr int kTrim = (kKeptSide - kLookSide) / 2;
// Another look of a point is kept once the camera has moved this share of the distance to it.
constexpr double kParallaxForNewLook = 0.3;
constexpr float kMaxMonoLookSigma = 0.25F;
constexpr double kSlopeGain = 10;  // How much better a look's slope is known than a new patch's.

}  // namespace

std::vector<Look> CutLooks(const Camera& camera, const Pyramid& pyramid,
                           const std::vector<FeatureView>& features, double scale) {
  std::vector<Look> looks(features.size());
  for (size_t i = 0; i < features.size(); ++i) {
    const FeatureView& feature = features[i];
    const Eigen::Vector2d pixel = feature.sighting.pixels.head<2>();
    const std::optional<Patch> patch = CutPatch(camera, pyramid[0], pixel, 0);
    if (!patch) continue;
    Look& look = looks[i];
    look.descriptor = Describe(pyramid, pixel, *patch);
    for (int row = 0; row < kLookSide; ++row) {
      std::copy_n(&patch->pixels[(row + kTrim) * kKeptSide + kTrim], kLookSide,
                  &look.pixels[row * kLookSide]);
    }
    look.centre = patch->centre.cast<float>().array() - kTrim;
    look.ray = feature.ray.cast<float>();
    look.ray_by_pixel = patch->ray_by_pixel.cast<float>();
    look.inverse_distance = static_cast<float>(feature.inverse_distance / scale);
    look.inverse_distance_sigma = static_cast<float>(feature.inverse_distance_sigma / scale);
    look.slope = (patch->ray_by_pixel.transpose() * feature.plane / scale).cast<float>();
  }
  return looks;
}

std::vector<int> ChooseLooks(const SessionGraph& graph, uint32_t keyframe,
                             const std::vector<FeatureView>& features,
                             const std::vector<Look>& looks, int count) {
  std::vector<Spot> spots;
  for (size_t i = 0; i < features.size(); ++i) {
    const FeatureView& feature = features[i];
    const Point& point = graph.points[SerialOf(looks[i].landmark)];
    const Eigen::Vector2d pixel = feature.sighting.pixels.head<2>();
    const bool usable = (feature.proven || graph.nodes[keyframe].restarted) && !point.duplicate &&
                        !looks[i].ray_by_pixel.isZero(0) &&
                        graph.rig()[0].Sees(pixel, kLookSide / 2);
    if (!usable || (graph.has_free_scale() && point.relative_sigma > kMaxMonoLookSigma)) continue;
    if (point.last_look) {
      const double moved =
          (graph.PoseOf(*point.last_look).translation - graph.PoseOf(keyframe).translation).norm();
      if (moved * looks[i].inverse_distance < kParallaxForNewLook) continue;
    }
    spots.push_back({i, pixel, 1 / feature.sighting.noise.topLeftCorner<2, 2>().trace()});
  }
  const std::vector<uint64_t> chosen = ChooseSpread(std::move(spots), {}, count);
  return {chosen.begin(), chosen.end()};
}

void CopyGeometry(const Look& look, Patch& patch) {
  patch.ray = look.ray.cast<double>();
  patch.ray_by_pixel = look.ray_by_pixel.cast<double>();
  patch.inverse_distance = look.inverse_distance;
  patch.slope.mean = look.slope.cast<double>();
}

void CopyPixels(const Look& look, Patch& patch) {
  for (int row = 0; row < kKeptSide; ++row) {
    const uint8_t* from = &look.pixels[std::clamp(row - kTrim, 0, kLookSide - 1) * kLookSide];
    for (int column = 0; column < kKeptSide; ++column) {
      patch.pixels[row * kKeptSide + column] = from[std::clamp(column - kTrim, 0, kLookSide - 1)];
    }
  }
  patch.centre = look.centre.cast<double>().array() + kTrim;
  patch.FaceCamera();
  patch.slope = {look.slope.cast<double>(), kSlopeGain * patch.slope.information};
}

}  // namespace waymark
