#include "server/vision/window.h"

#include <cmath>
#include <cstring>

#include <Eigen/LU>

namespace waymark {
namespace {

// Two neighbouring bytes in the low half of an integer.
WAYMARK_INLINE int32_t Pair(const uint8_t* at) {
  uint16_t pair;
  std::memcpy(&pair, at, sizeof pair);
  return pair;
}

WAYMARK_INLINE Float8 Blend(const Int8& pairs, const Float8& right) {
  const Float8 first = __builtin_convertvector(pairs & 255, Float8);
  return first + right * (__builtin_convertvector(pairs >> 8, Float8) - first);
}

WAYMARK_INLINE Float8 ClampToPatch(const Float8& value) {
  const Float8 low{};
  const Float8 high = low + (kKeptSide - 1.001F);
  const Float8 raised = value > low ? value : low;
  return raised < high ? raised : high;
}

// `map` is a row-major 2x3 from window offsets to places in `pixels`.
WAYMARK_DISPATCH void Resample(const uint8_t* pixels, const std::array<float, 6>& map,
                               Window& window) {
  for (int i = 0; i < kWindowFloats; i += 8) {
    const Float8 x =
        ClampToPatch(map[0] * Load(&kWindowX[i]) + map[1] * Load(&kWindowY[i]) + map[2]);
    const Float8 y =
        ClampToPatch(map[3] * Load(&kWindowX[i]) + map[4] * Load(&kWindowY[i]) + map[5]);
    const Int8 column = __builtin_convertvector(x, Int8);
    const Int8 row = __builtin_convertvector(y, Int8);
    const Int8 offset = row * kKeptSide + column;
    Int8 upper{};
    Int8 lower{};
#pragma GCC unroll 8
    for (int lane = 0; lane < 8; ++lane) {
      upper[lane] = Pair(pixels + offset[lane]);
      lower[lane] = Pair(pixels + offset[lane] + kKeptSide);
    }
    const Float8 right = x - __builtin_convertvector(column, Float8);
    const Float8 above = Blend(upper, right);
    Store(above + (y - __builtin_convertvector(row, Float8)) * (Blend(lower, right) - above),
          &window[i]);
  }
  RemoveMean(window);
  const float gain = 1 / std::sqrt(Dot(window, window) + 1e-3F);
  for (int i = 0; i < kWindowFloats; i += 8) Store(Load(&window[i]) * gain, &window[i]);
}

}  // namespace

void RenderPatch(const Patch& patch, const Eigen::Matrix2d& affine, const Eigen::Vector2d& shift,
                 Window& window) {
  const Eigen::Matrix2f back = affine.inverse().cast<float>();
  const Eigen::Vector2f middle = patch.centre.cast<float>() - back * shift.cast<float>();
  Resample(patch.pixels.data(),
           {back(0, 0), back(0, 1), middle.x(), back(1, 0), back(1, 1), middle.y()}, window);
}

}  // namespace waymark
