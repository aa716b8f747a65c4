#include "server/vision/dots.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>

#include <opencv2/imgproc.hpp>

namespace waymark {
namespace {

constexpr int kTilesAcross = 3;
constexpr int kTileSide = 48;
constexpr int kDotRadius = 3;
constexpr int kDotContrast = 8;  // Grey levels: several times a sensor's noise.
// One in 600 pixels. Projectors throw several times as many.
constexpr int kMinDotsInTile = 4;
constexpr int kMostBareTiles = 3;
constexpr int kBrightPerDarkSpot = 4;

// Whether `at` is the peak of a spot: a bright one for `sign` 1, and a dark one for -1.
bool IsSpot(const uint8_t* at, int stride, int sign) {
  const int r = kDotRadius;
  const int d = kDotRadius - 1;
  const auto is_over = [&](int offset, int by) { return sign * (*at - at[offset]) > by; };
  const std::array ring = {r,
                           -r,
                           r * stride,
                           -r * stride,
                           d * stride + d,
                           d * stride - d,
                           -d * stride + d,
                           -d * stride - d};
  return std::ranges::all_of(ring, [&](int offset) { return is_over(offset, kDotContrast); }) &&
         is_over(1, 0) && is_over(stride, 0) && is_over(-1, -1) && is_over(-stride, -1);
}

// A projected dot slides only a little, along its row, as the depth behind it changes.
int64_t CountStayed(const std::vector<cv::Point>& before, const std::vector<cv::Point>& now) {
  return std::ranges::count_if(now, [&](const cv::Point& spot) {
    return std::ranges::any_of(before, [&](const cv::Point& old) {
      return std::abs(old.y - spot.y) <= 1 && std::abs(old.x - spot.x) < kDotRadius;
    });
  });
}

}  // namespace

Spots FindSpots(const cv::Mat& grey) {
  if (std::min(grey.cols, grey.rows) < (kTilesAcross + 1) * kTileSide) return {};
  const auto stride = static_cast<int>(grey.step[0]);
  Spots spots;
  int bare_tiles = 0;
  for (int tile = 0; tile < std::ssize(spots); ++tile) {
    const int left = (1 + tile % kTilesAcross) * grey.cols / (kTilesAcross + 1) - kTileSide / 2;
    const int top = (1 + tile / kTilesAcross) * grey.rows / (kTilesAcross + 1) - kTileSide / 2;
    for (int y = top; y < top + kTileSide; ++y) {
      for (int x = left; x < left + kTileSide; ++x) {
        if (IsSpot(grey.ptr(y) + x, stride, 1)) spots[tile].bright.emplace_back(x, y);
        if (IsSpot(grey.ptr(y) + x, stride, -1)) spots[tile].dark.emplace_back(x, y);
      }
    }
    if (std::ssize(spots[tile].bright) < kMinDotsInTile && ++bare_tiles > kMostBareTiles) return {};
  }
  return spots;
}

bool AreProjected(const Spots& before, const Spots& now, bool were_projected) {
  const int slack = were_projected ? 2 : 1;
  int64_t bright = 0;
  int64_t stayed = 0;
  int64_t dark_stayed = 0;
  int bare_tiles = 0;
  for (size_t tile = 0; tile < now.size(); ++tile) {
    const int64_t here = CountStayed(before[tile].bright, now[tile].bright);
    bare_tiles += slack * here < kMinDotsInTile ? 1 : 0;
    stayed += here;
    bright += std::ssize(now[tile].bright);
    dark_stayed += CountStayed(before[tile].dark, now[tile].dark);
  }
  return bare_tiles <= kMostBareTiles && 2 * slack * stayed > bright &&
         slack * stayed > kBrightPerDarkSpot * dark_stayed;
}

void RemoveDots(const cv::Mat& grey, cv::Mat& cleaned) {
  constexpr int kSide = 2 * kDotRadius + 1;
  cv::morphologyEx(grey, cleaned, cv::MORPH_OPEN, cv::Mat::ones(kSide, kSide, CV_8U));
}

}  // namespace waymark
