#include "server/vision/image_summary.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace waymark {
namespace {

constexpr int kBlocksAcross = 24;
constexpr int kBlockSamples = 4;  // To a side.
// Pixels between samples, since compression makes the noise of neighbours alike.
constexpr int kSampleStride = 2;
constexpr int kBlockSpan = kBlockSamples * kSampleStride;

}  // namespace

ImageSummary Summarize(const cv::Mat& grey) {
  constexpr int kPerBlock = kBlockSamples * kBlockSamples;
  constexpr int kBlocks = kBlocksAcross * kBlocksAcross;
  ImageSummary summary;
  if (std::min(grey.cols, grey.rows) < kBlockSpan) return summary;
  summary.samples.reserve(size_t{kBlocks} * kPerBlock);
  std::vector<double> means;
  means.reserve(kBlocks);
  for (int block = 0; block < kBlocks; ++block) {
    const int left = block % kBlocksAcross * (grey.cols - kBlockSpan) / (kBlocksAcross - 1);
    const int top = block / kBlocksAcross * (grey.rows - kBlockSpan) / (kBlocksAcross - 1);
    int sum = 0;
    int squares = 0;
    for (int y = 0; y < kBlockSpan; y += kSampleStride) {
      for (int x = 0; x < kBlockSpan; x += kSampleStride) {
        const int value = summary.samples.emplace_back(grey.ptr(top + y)[left + x]);
        sum += value;
        squares += value * value;
      }
    }
    const double mean = means.emplace_back(static_cast<double>(sum) / kPerBlock);
    summary.brightness += mean / kBlocks;
    // A second difference has six times the variance of a mean, and its size is 0.8 sigma.
    const double variance = (squares - mean * sum) / (kPerBlock - 1);
    summary.detail_of_noise += 0.8 * std::sqrt(6 * variance / kPerBlock) / kBlocks;
  }
  for (int block = 0; block < kBlocks; ++block) {
    const int column = block % kBlocksAcross;
    if (column == 0 || column == kBlocksAcross - 1) continue;
    summary.detail += std::abs(means[block - 1] - 2 * means[block] + means[block + 1]) /
                      (kBlocks - 2 * kBlocksAcross);
  }
  return summary;
}

double Difference(const ImageSummary& a, const ImageSummary& b) {
  if (a.samples.empty() || a.samples.size() != b.samples.size()) {
    return std::numeric_limits<double>::infinity();
  }
  int sum = 0;
  for (size_t i = 0; i < a.samples.size(); ++i) sum += std::abs(a.samples[i] - b.samples[i]);
  return sum / static_cast<double>(a.samples.size());
}

}  // namespace waymark
