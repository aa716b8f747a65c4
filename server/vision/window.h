// The pixels of one comparison window as a flat array, for vector arithmetic.
#pragma once

#include <array>

#include <Eigen/Core>

#include "common/simd.h"
#include "server/vision/patch.h"

namespace waymark {

inline constexpr int kWindowPixels = kPatchSide * kPatchSide;
inline constexpr int kWindowFloats = (kWindowPixels + 7) / 8 * 8;

// Row by row. The floats past kWindowPixels are padding; the last 16 may be scribbled on.
using Window = std::array<float, kWindowFloats + 16>;

// `value(x, y)` for each pixel's offset from the middle, and zero in the padding.
template <typename Function>
constexpr Window MakeWindow(Function value) {
  Window window{};
  for (int i = 0; i < kWindowPixels; ++i) {
    window[i] =
        static_cast<float>(value(i % kPatchSide - kPatchRadius, i / kPatchSide - kPatchRadius));
  }
  return window;
}

inline constexpr Window kWindowX = MakeWindow([](int x, int) { return x; });
inline constexpr Window kWindowY = MakeWindow([](int, int y) { return y; });
inline constexpr Window kWindowOnes = MakeWindow([](int, int) { return 1; });

WAYMARK_INLINE float Dot(const Window& a, const Window& b) {
  Float8 even{};
  Float8 odd{};
  int i = 0;
  for (; i + 16 <= kWindowFloats; i += 16) {
    even += Load(&a[i]) * Load(&b[i]);
    odd += Load(&a[i + 8]) * Load(&b[i + 8]);
  }
  if (i < kWindowFloats) even += Load(&a[i]) * Load(&b[i]);
  return Sum(even + odd);
}

// Also clears the padding.
WAYMARK_INLINE void RemoveMean(Window& window) {
  const float mean = Dot(window, kWindowOnes) / kWindowPixels;
  for (int i = 0; i < kWindowFloats; i += 8) {
    Store((Load(&window[i]) - mean) * Load(&kWindowOnes[i]), &window[i]);
  }
}

// The patch as it should look in a window whose middle is `shift` short of the landmark, with zero
// mean and unit length.
void RenderPatch(const Patch& patch, const Eigen::Matrix2d& affine, const Eigen::Vector2d& shift,
                 Window& window);

}  // namespace waymark
