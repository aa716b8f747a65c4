#pragma once

#include <vector>

#include <opencv2/core/mat.hpp>

namespace waymark {

// A smoothed grey image in floats. Reading up to kBorder pixels outside it is allowed, and gives
// the nearest pixel inside.
class Image {
 public:
  static constexpr int kBorder = 16;

  int width() const { return width_; }
  int height() const { return height_; }
  int stride() const { return width_ + 2 * kBorder; }
  const float* At(int x, int y) const { return &pixels_[Offset(x, y)]; }

  // From an 8-bit image. Light smoothing takes most of the bias out of bilinear interpolation.
  void Smooth(const cv::Mat& grey);

  // Left for right.
  void Mirror();

  // Pixel (x, y) of the result lies at (2x, 2y) of `finer`.
  void Halve(const Image& finer);

  // The reverse, by linear interpolation.
  void Double(const Image& coarser);

 private:
  int Offset(int x, int y) const { return (y + kBorder) * stride() + x + kBorder; }
  void Resize(int width, int height);
  void FillBorder();

  int width_ = 0;
  int height_ = 0;
  std::vector<float> pixels_;
  std::vector<float> rows_;  // Scratch, kept so that a frame allocates nothing.
};

// The full image first, then halves of it down to about 80 pixels across.
using Pyramid = std::vector<Image>;

void BuildPyramid(const cv::Mat& grey, Pyramid& pyramid);

}  // namespace waymark
