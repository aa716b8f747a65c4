#include "server/vision/pyramid.h"

#include <algorithm>
#include <cstdint>

#include "common/simd.h"

namespace waymark {
namespace {

constexpr int kMinCoarsestPixels = 3000;

// The loops are left to the compiler's vectorizer. Sums of small integers are exact in floats.

WAYMARK_DISPATCH void SmoothRow(const uint8_t* __restrict above, const uint8_t* __restrict middle,
                                const uint8_t* __restrict below, int width,
                                float* __restrict columns, float* __restrict out) {
  for (int x = 0; x < width; ++x) {
    columns[x + 1] = static_cast<float>(above[x] + 2 * middle[x] + below[x]);
  }
  columns[0] = columns[1];
  columns[width + 1] = columns[width];
  for (int x = 0; x < width; ++x) {
    out[x] = (columns[x] + 2 * columns[x + 1] + columns[x + 2]) * (1.0F / 16);
  }
}

// `in` points at the first pixel of a row that has a border on all sides.
WAYMARK_DISPATCH void HalveRow(const float* __restrict in, int stride, int width,
                               float* __restrict columns, float* __restrict out) {
  for (int x = 0; x <= 2 * width; ++x) {
    columns[x] = in[x - 1 - stride] + 2 * in[x - 1] + in[x - 1 + stride];
  }
  for (int x = 0; x < width; ++x) {
    out[x] = (columns[2 * x] + 2 * columns[2 * x + 1] + columns[2 * x + 2]) * (1.0F / 16);
  }
}

}  // namespace

void Image::Resize(int width, int height) {
  width_ = width;
  height_ = height;
  pixels_.resize(static_cast<size_t>(stride()) * (height + 2 * kBorder));
  rows_.resize(2 * width + 2);
}

void Image::FillBorder() {
  for (int y = 0; y < height_; ++y) {
    std::fill_n(&pixels_[Offset(-kBorder, y)], kBorder, *At(0, y));
    std::fill_n(&pixels_[Offset(width_, y)], kBorder, *At(width_ - 1, y));
  }
  for (int y = 1; y <= kBorder; ++y) {
    std::copy_n(At(-kBorder, 0), stride(), &pixels_[Offset(-kBorder, -y)]);
    std::copy_n(At(-kBorder, height_ - 1), stride(), &pixels_[Offset(-kBorder, height_ - 1 + y)]);
  }
}

void Image::Smooth(const cv::Mat& grey) {
  Resize(grey.cols, grey.rows);
  for (int y = 0; y < height_; ++y) {
    SmoothRow(grey.ptr(std::max(y - 1, 0)), grey.ptr(y), grey.ptr(std::min(y + 1, height_ - 1)),
              width_, rows_.data(), &pixels_[Offset(0, y)]);
  }
  FillBorder();
}

void Image::Mirror() {
  for (auto row = pixels_.begin(); row != pixels_.end(); row += stride()) {
    std::reverse(row, row + stride());
  }
}

void Image::Halve(const Image& finer) {
  Resize((finer.width() + 1) / 2, (finer.height() + 1) / 2);
  for (int y = 0; y < height_; ++y) {
    HalveRow(finer.At(0, 2 * y), finer.stride(), width_, rows_.data(), &pixels_[Offset(0, y)]);
  }
  FillBorder();
}

void Image::Double(const Image& coarser) {
  Resize(2 * coarser.width(), 2 * coarser.height());
  for (int y = 0; y < height_; ++y) {
    const float* above = coarser.At(0, y / 2);
    const float* below = coarser.At(0, (y + 1) / 2);
    float* out = &pixels_[Offset(0, y)];
    for (int x = 0; x < coarser.width(); ++x) {
      out[2 * x] = (above[x] + below[x]) / 2;
      out[2 * x + 1] = (above[x] + below[x] + above[x + 1] + below[x + 1]) / 4;
    }
  }
  FillBorder();
}

void BuildPyramid(const cv::Mat& grey, Pyramid& pyramid) {
  size_t levels = 1;
  while (grey.total() >> (2 * levels) >= kMinCoarsestPixels) ++levels;
  pyramid.resize(levels);
  pyramid[0].Smooth(grey);
  for (size_t level = 1; level < levels; ++level) pyramid[level].Halve(pyramid[level - 1]);
}

}  // namespace waymark
