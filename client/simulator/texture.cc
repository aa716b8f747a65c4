#include "client/simulator/texture.h"

#include <opencv2/core.hpp>
#include <opencv2/core/hal/intrin.hpp>

// The pattern is the sum of four grids of randomly shaded squares, each of its own size and angle.
// A hash gives each square its shade, so nothing is stored and nothing repeats. Each vector below
// has one lane for each grid.

namespace waymark::sim {
namespace {

using Floats = cv::v_float32x4;
using Words = cv::v_uint32x4;

// How many pixels the step from one square to the next is spread over.
constexpr float kEdgeWidthPx = 1.7F;

Floats All(float value) { return cv::v_setall_f32(value); }

// From -1 to 1, and more often near 0, so that strong squares stand apart.
Floats Shade(Words key) {
  key = (key ^ (key >> 15)) * cv::v_setall_u32(0x2c1b3c6d);
  key = (key ^ (key >> 13)) * cv::v_setall_u32(0x297a2d39);
  const Floats uniform = cv::v_cvt_f32(cv::v_reinterpret_as_s32(key)) * All(0x1p-31F);
  return uniform * cv::v_abs(uniform);
}

// Where a pixel lies along one axis of the grids.
struct Span {
  Words first;  // Keys of the two squares that it may touch.
  Words second;
  Floats share;  // Of the second square.
  Floats width;  // In squares.
};

// (`x`, `y`) is the axis, in squares per metre. `stride` is the step from one key to the next.
inline Span Locate(const Floats& x, const Floats& y, uint32_t stride, const Eigen::Vector2f& point,
                   const Eigen::Vector2f& side_a, const Eigen::Vector2f& side_b) {
  const auto along = [&](const Eigen::Vector2f& v) { return x * All(v.x()) + y * All(v.y()); };
  const Floats position = along(point);
  const cv::v_int32x4 edge = cv::v_round(position);
  const Floats width =
      cv::v_magnitude(along(side_a), along(side_b)) * All(kEdgeWidthPx) + All(1e-6F);
  const Floats ramp = (position - cv::v_cvt_f32(edge)) / cv::v_min(width, All(1)) + All(0.5F);
  const Floats t = cv::v_min(cv::v_max(ramp, All(0)), All(1));
  const Words key = cv::v_reinterpret_as_u32(edge) * cv::v_setall_u32(stride);
  return {key, key + cv::v_setall_u32(stride), t * t * (All(3) - t - t), width};
}

Floats Mix(const Floats& a, const Floats& b, const Floats& share) { return a + (b - a) * share; }

}  // namespace

float SampleTexture(uint32_t seed, const Eigen::Vector2f& point, const Eigen::Vector2f& side_a,
                    const Eigen::Vector2f& side_b) {
  // Squares of 60, 24, 10 and 4 cm, at 0, 27, 0 and 58 degrees.
  const Floats cosine(1.67F, 3.71F, 10.3F, 13.2F);
  const Floats sine(0, 1.89F, 0, 21.2F);
  const Floats amplitude(42, 46, 42, 26);
  const Span u = Locate(cosine, sine, 0x9e3779b1, point, side_a, side_b);
  const Span v = Locate(All(0) - sine, cosine, 0x85ebca77, point, side_a, side_b);

  const Words salt = cv::v_setall_u32(seed) + Words(0, 0x68e31da4, 0xb5297a4d, 0x1b56c4e9);
  const auto row = [&](const Words& key) {
    return Mix(Shade(u.first ^ (key + salt)), Shade(u.second ^ (key + salt)), u.share);
  };
  // As in a mip map, a grid fades out before its squares shrink to a pixel and alias.
  const Floats fade = All(2.5F) - cv::v_max(u.width, v.width) * All(1.5F);
  const Floats weight = cv::v_min(cv::v_max(fade, All(0)), All(1)) * amplitude;
  return cv::v_reduce_sum(Mix(row(v.first), row(v.second), v.share) * weight);
}

}  // namespace waymark::sim
