#include "server/vision/corners.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "common/simd.h"
#include "server/vision/patch.h"

namespace waymark {
namespace {

constexpr int kMaxCell = 46;
constexpr int kMargin = kPatchRadius + 3;
constexpr int kWindowRadius = 2;  // Of the sum of gradient products.
constexpr int kStride = 64;       // Of the buffers, which hold a cell with a rim of one pixel.

using Responses = std::array<float, kStride*(kMaxCell + 2)>;

// Corner strength for the `width` by `height` pixels from `first` on.
WAYMARK_DISPATCH void Respond(const float* first, int stride, int width, int height,
                              Responses& responses) {
  constexpr int kWindow = 2 * kWindowRadius + 1;
  // The three gradient products of the last kWindow rows, and their sums down the columns.
  std::array<std::array<std::array<float, kStride>, kWindow>, 3> products;
  std::array<std::array<float, kStride>, 3> columns{};
  for (int row = 0; row < height + kWindow - 1; ++row) {
    const float* in = first + (row - kWindowRadius) * stride - kWindowRadius;
    for (int x = 0; x < width + kWindow - 1; x += 8) {
      const Float8 dx = Load(in + x + 1) - Load(in + x - 1);
      const Float8 dy = Load(in + x + stride) - Load(in + x - stride);
      Store(dx * dx, &products[0][row % kWindow][x]);
      Store(dx * dy, &products[1][row % kWindow][x]);
      Store(dy * dy, &products[2][row % kWindow][x]);
    }
    if (row < kWindow - 1) continue;
    for (int k = 0; k < 3; ++k) {
      for (int x = 0; x < width + kWindow - 1; x += 8) {
        Float8 sum{};
        for (int i = 0; i < kWindow; ++i) sum += Load(&products[k][i][x]);
        Store(sum, &columns[k][x]);
      }
    }
    for (int x = 0; x < width; x += 8) {
      std::array<Float8, 3> sums{};
      for (int k = 0; k < 3; ++k) {
        for (int i = 0; i < kWindow; ++i) sums[k] += Load(&columns[k][x + i]);
      }
      const Float8 strength = (sums[0] * sums[2] - sums[1] * sums[1]) /
                              ((sums[0] + sums[2] + 1e-3F) * (4.0F * kWindow * kWindow));
      Store(strength, &responses[(row - kWindow + 1) * kStride + x]);
    }
  }
}

double ParabolaPeak(float before, float at, float after) {
  const float curvature = 2 * at - before - after;
  return curvature > 0 ? (after - before) / (2.0 * curvature) : 0;
}

// The pixels in use, by cell.
class Grid {
 public:
  Grid(const Image& image, int cell)
      : cell_(cell),
        columns_((image.width() + cell - 1) / cell),
        rows_((image.height() + cell - 1) / cell),
        newest_(static_cast<size_t>(columns_) * rows_, kNone) {
    taken_.reserve(2 * newest_.size());
  }

  int columns() const { return columns_; }
  int rows() const { return rows_; }
  bool IsFree(int column, int row) const { return newest_[row * columns_ + column] == kNone; }

  void Take(const Eigen::Vector2d& pixel) {
    const int column = std::clamp(static_cast<int>(pixel.x()) / cell_, 0, columns_ - 1);
    const int row = std::clamp(static_cast<int>(pixel.y()) / cell_, 0, rows_ - 1);
    const int index = static_cast<int>(taken_.size());
    taken_.push_back({pixel, std::exchange(newest_[row * columns_ + column], index)});
  }

  // Valid until the next call.
  const std::vector<Eigen::Vector2d>& Around(int column, int row) {
    around_.clear();
    for (int y = std::max(row - 1, 0); y <= std::min(row + 1, rows_ - 1); ++y) {
      for (int x = std::max(column - 1, 0); x <= std::min(column + 1, columns_ - 1); ++x) {
        for (int i = newest_[y * columns_ + x]; i != kNone; i = taken_[i].earlier) {
          around_.push_back(taken_[i].pixel);
        }
      }
    }
    return around_;
  }

 private:
  static constexpr int kNone = -1;

  struct Taken {
    Eigen::Vector2d pixel;
    int earlier;  // In the same cell.
  };

  int cell_;
  int columns_;
  int rows_;
  std::vector<int> newest_;  // For each cell, an index into `taken_`.
  std::vector<Taken> taken_;
  std::vector<Eigen::Vector2d> around_;
};

std::optional<Corner> BestInCell(const Camera& camera, const Image& image, const cv::Rect& cell,
                                 const std::vector<Eigen::Vector2d>& neighbours,
                                 double min_distance, float min_strength) {
  Responses responses;
  Respond(image.At(cell.x - 1, cell.y - 1), image.stride(), cell.width + 2, cell.height + 2,
          responses);
  std::optional<Corner> best;
  float bar = min_strength;
  for (int y = 0; y < cell.height; ++y) {
    for (int x = 0; x < cell.width; ++x) {
      const float* at = &responses[(y + 1) * kStride + x + 1];
      if (*at <= bar || *at < std::max({at[-1], at[1], at[-kStride], at[kStride]})) continue;
      const Eigen::Vector2d pixel(cell.x + x + ParabolaPeak(at[-1], *at, at[1]),
                                  cell.y + y + ParabolaPeak(at[-kStride], *at, at[kStride]));
      const auto too_close = [&](const Eigen::Vector2d& other) {
        return (other - pixel).squaredNorm() < min_distance * min_distance;
      };
      if (!camera.Sees(pixel, kMargin) || std::ranges::any_of(neighbours, too_close)) continue;
      best = Corner{pixel, *at};
      bar = *at;
    }
  }
  return best;
}

}  // namespace

std::vector<Corner> DetectCorners(const CornerOptions& options, const Camera& camera,
                                  const Image& image, const std::vector<Eigen::Vector2d>& taken) {
  const int side = std::max(12, static_cast<int>(std::sqrt(camera.scene_pixels() / options.cells)));
  Grid grid(image, side);
  for (const Eigen::Vector2d& pixel : taken) grid.Take(pixel);
  const cv::Rect usable(kMargin, kMargin, image.width() - 2 * kMargin,
                        image.height() - 2 * kMargin);
  const double min_distance = std::max<double>(kPatchSide - 3, side / 3.0);
  const int searched = std::min(side, kMaxCell);  // The middle of a larger cell is enough.

  std::vector<Corner> corners;
  for (int row = 0; row < grid.rows(); ++row) {
    for (int column = 0; column < grid.columns(); ++column) {
      const int inset = (side - searched) / 2;
      const cv::Rect cell =
          cv::Rect(column * side + inset, row * side + inset, searched, searched) & usable;
      if (cell.empty() || !grid.IsFree(column, row)) continue;
      if (const auto corner = BestInCell(camera, image, cell, grid.Around(column, row),
                                         min_distance, static_cast<float>(options.min_strength))) {
        corners.push_back(*corner);
        grid.Take(corner->pixel);
      }
    }
  }
  std::ranges::stable_sort(corners, std::greater(), &Corner::strength);
  return corners;
}

}  // namespace waymark
