// A few thousand samples of an image: enough to tell that it is dark, blank, or not new.
#pragma once

#include <cstdint>
#include <vector>

#include <opencv2/core/mat.hpp>

namespace waymark {

// All figures are in grey levels.
struct ImageSummary {
  std::vector<uint8_t> samples;
  double brightness = 0;
  double detail = 0;           // The mean curvature between blocks of pixels.
  double detail_of_noise = 0;  // What that would be if all variation within blocks were noise.
};

// Of an 8-bit image.
ImageSummary Summarize(const cv::Mat& grey);

// The mean absolute difference of the samples. Infinite if the images differ in size.
double Difference(const ImageSummary& a, const ImageSummary& b);

}  // namespace waymark
