#include "server/vision/depth_edge.h"

#include <cmath>

#include "server/vision/flow.h"

namespace waymark {
namespace {

constexpr double kMaxDeviationM = 0.2;
constexpr double kNoisePx = 0.45;
constexpr int kGridStep = 4;
constexpr int kMinSamples = 4;

}  // namespace

bool IsOnDepthEdge(const Patch& patch, const Image& left, const Eigen::Vector2d& left_pixel,
                   const Camera& right_camera, const Image& right,
                   const Eigen::Vector2d& right_pixel) {
  const std::optional<Warp> warp = WarpPatch(patch, right_camera, right_camera.camera_from_first());
  if (!warp) return false;
  double squares = 0;
  int samples = 0;
  for (int i = 0; i < 9; ++i) {
    const Eigen::Vector2i from = left_pixel.array().round().cast<int>().matrix() +
                                 kGridStep * Eigen::Vector2i(i % 3 - 1, i / 3 - 1);
    const Eigen::Vector2d on_plane =
        right_pixel + warp->affine * (from.cast<double>() - left_pixel);
    const std::optional<Eigen::Vector2d> found = FollowWindow(left, right, from, on_plane);
    if (!found) continue;
    squares += std::pow(warp->parallax.normalized().dot(*found - on_plane), 2);
    ++samples;
  }
  if (samples < kMinSamples) return false;
  const double deviation_px = std::sqrt(squares / samples);
  const double metres_per_pixel =
      1 / (warp->parallax.norm() * patch.inverse_distance * patch.inverse_distance);
  return deviation_px > kNoisePx && deviation_px * metres_per_pixel > kMaxDeviationM;
}

}  // namespace waymark
