#include "server/vision/flow.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/simd.h"

namespace waymark {
namespace {

constexpr int kSide = 8;
constexpr float kPixels = kSide * kSide;
constexpr int kMaxFlowIterations = 8;

using Rows = std::array<Float8, kSide>;

// The window to be found. All three parts have zero mean.
struct FlowWindow {
  Rows values;
  Rows dx;
  Rows dy;
  float norm;          // Of `values`.
  float xx, xy, yy;    // Products of the gradients.
  float x_dot, y_dot;  // Products of the gradients with `values`.
};

WAYMARK_INLINE bool Inside(const Image& image, float x, float y) {
  return x >= 0 && y >= 0 && x <= static_cast<float>(image.width() - 1) &&
         y <= static_cast<float>(image.height() - 1);
}

// The window whose top left pixel is (x - 4, y - 4).
WAYMARK_INLINE void SampleRows(const Image& image, float x, float y, Rows& rows) {
  const int column = static_cast<int>(x);
  const int row = static_cast<int>(y);
  const float right = x - static_cast<float>(column);
  const float down = y - static_cast<float>(row);
  const float* in = image.At(column - kSide / 2, row - kSide / 2);
  Float8 above = Load(in) + right * (Load(in + 1) - Load(in));
  for (Float8& out : rows) {
    in += image.stride();
    const Float8 below = Load(in) + right * (Load(in + 1) - Load(in));
    out = above + down * (below - above);
    above = below;
  }
}

WAYMARK_INLINE float DotRows(const Rows& a, const Rows& b) {
  Float8 sum{};
  for (int i = 0; i < kSide; ++i) sum += a[i] * b[i];
  return Sum(sum);
}

WAYMARK_INLINE void CentreRows(Rows& rows) {
  Float8 sum{};
  for (const Float8& row : rows) sum += row;
  const float mean = Sum(sum) / kPixels;
  for (Float8& row : rows) row -= mean;
}

// Cut at whole pixels, which needs no interpolation.
WAYMARK_INLINE void Cut(const Image& image, int x, int y, FlowWindow& window) {
  for (int i = 0; i < kSide; ++i) {
    const float* in = image.At(x - kSide / 2, y - kSide / 2 + i);
    window.values[i] = Load(in);
    window.dx[i] = 0.5F * (Load(in + 1) - Load(in - 1));
    window.dy[i] = 0.5F * (Load(in + image.stride()) - Load(in - image.stride()));
  }
  CentreRows(window.values);
  CentreRows(window.dx);
  CentreRows(window.dy);
  window.norm = std::sqrt(DotRows(window.values, window.values));
  // Damping keeps a window that shows only an edge from sliding along it.
  const float xx = DotRows(window.dx, window.dx);
  const float yy = DotRows(window.dy, window.dy);
  const float damping = 0.005F * (xx + yy) + 1;
  window.xx = xx + damping;
  window.yy = yy + damping;
  window.xy = DotRows(window.dx, window.dy);
  window.x_dot = DotRows(window.dx, window.values);
  window.y_dot = DotRows(window.dy, window.values);
}

// Samples at (x, y), and returns the gain that gives `rows` the window's contrast.
WAYMARK_INLINE float SampleLike(const FlowWindow& window, const Image& image, float x, float y,
                                Rows& rows) {
  SampleRows(image, x, y, rows);
  CentreRows(rows);
  return window.norm / std::sqrt(DotRows(rows, rows) + 1e-3F);
}

WAYMARK_INLINE float Correlation(const FlowWindow& window, const Rows& rows, float gain) {
  return gain * DotRows(window.values, rows) / (window.norm * window.norm + 1e-3F);
}

WAYMARK_INLINE void SearchAround(const FlowWindow& window, const Image& image, int radius, float& x,
                                 float& y) {
  const float centre_x = x;
  const float centre_y = y;
  float best = 0;
  for (int down = -radius; down <= radius; ++down) {
    for (int right = -radius; right <= radius; ++right) {
      const float at_x = centre_x + static_cast<float>(right);
      const float at_y = centre_y + static_cast<float>(down);
      if (!Inside(image, at_x, at_y)) continue;
      Rows rows;
      const float gain = SampleLike(window, image, at_x, at_y, rows);
      if (const float correlation = Correlation(window, rows, gain); correlation > best) {
        best = correlation;
        x = at_x;
        y = at_y;
      }
    }
  }
}

// Moves (x, y) to where the window around (from_x, from_y) fits, and returns the correlation.
WAYMARK_DISPATCH float FollowLevel(const Image& from, const Image& to, int from_x, int from_y,
                                   int search_radius, float tolerance, float& x, float& y) {
  FlowWindow window;
  Cut(from, from_x, from_y, window);
  if (search_radius > 0) SearchAround(window, to, search_radius, x, y);
  const float inverse = 1 / (window.xx * window.yy - window.xy * window.xy);
  for (int iteration = 1; Inside(to, x, y); ++iteration) {
    Rows rows;
    const float gain = SampleLike(window, to, x, y, rows);
    const float along_x = window.x_dot - gain * DotRows(window.dx, rows);
    const float along_y = window.y_dot - gain * DotRows(window.dy, rows);
    const float step_x = (window.yy * along_x - window.xy * along_y) * inverse;
    const float step_y = (window.xx * along_y - window.xy * along_x) * inverse;
    x += step_x;
    y += step_y;
    if (step_x * step_x + step_y * step_y < tolerance * tolerance ||
        iteration == kMaxFlowIterations) {
      return Correlation(window, rows, gain);
    }
  }
  return -1;
}

}  // namespace

std::optional<Eigen::Vector2d> FollowFlow(const FlowOptions& options, const Pyramid& from,
                                          const Pyramid& to, const Eigen::Vector2d& pixel,
                                          const Eigen::Vector2d& guess) {
  const int coarsest = static_cast<int>(from.size()) - 1;
  Eigen::Vector2f shift = (guess - pixel).cast<float>();
  for (int level = coarsest; level >= 0; --level) {
    const auto scale = static_cast<float>(1 << level);
    const Eigen::Vector2i start = (pixel / scale).array().round().cast<int>();
    Eigen::Vector2f end = start.cast<float>() + shift / scale;
    const float correlation = FollowLevel(from[level], to[level], start.x(), start.y(),
                                          level == coarsest ? options.search_radius : 0,
                                          level == 0 ? 0.05F : 0.25F, end.x(), end.y());
    // A coarse level that does not fit, as at an occlusion, leaves the guess to the finer ones.
    if (correlation >= options.min_correlation) {
      shift = (end - start.cast<float>()) * scale;
    } else if (level == 0) {
      return std::nullopt;
    }
  }
  return pixel + shift.cast<double>();
}

std::optional<Eigen::Vector2d> FollowWindow(const Image& from, const Image& to,
                                            const Eigen::Vector2i& pixel,
                                            const Eigen::Vector2d& guess) {
  Eigen::Vector2f end = guess.cast<float>();
  const float correlation = FollowLevel(from, to, pixel.x(), pixel.y(), 0, 0.05F, end.x(), end.y());
  if (correlation < FlowOptions().min_correlation) return std::nullopt;
  return end.cast<double>();
}

}  // namespace waymark
