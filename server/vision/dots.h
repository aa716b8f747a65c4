// The dots that a depth camera's projector throws on the scene. They move with the rig, and are
// better corners than anything behind them.
#pragma once

#include <array>
#include <vector>

#include <opencv2/core/mat.hpp>

namespace waymark {

// The small spots in one of a few tiles of an image.
struct TileSpots {
  std::vector<cv::Point> bright;
  std::vector<cv::Point> dark;
};
using Spots = std::array<TileSpots, 9>;

// Of an 8-bit image. All tiles are empty if bright spots are not all over it.
Spots FindSpots(const cv::Mat& grey);

// Whether bright spots all over the image are where they were before, as projected ones are. A
// natural surface has about as many dark ones, and both kinds move with it.
// Less will do if they `were_projected`.
bool AreProjected(const Spots& before, const Spots& now, bool were_projected);

// Takes away all that is bright and as small as a dot.
void RemoveDots(const cv::Mat& grey, cv::Mat& cleaned);

}  // namespace waymark
