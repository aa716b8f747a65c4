// Tests a stereo calibration against the images that come with it.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/camera.h"
#include "server/vision/pyramid.h"

namespace waymark {

struct StereoMatch {
  Eigen::Vector4d pixels;  // uL, vL, uR, vR.
};

// Both faults put the scene beyond infinity. Only what is uneven in a calibration tells them apart.
enum class Reversal : std::uint8_t { kNone, kSwapped, kMirrored, kSwappedOrMirrored };

struct StereoVerdict {
  Reversal reversal = Reversal::kNone;
  double row_error = 0;    // The median distance of matches from their epipolar curves, in pixels.
  bool same_view = false;  // All matches lie at the same pixel in both images.
  std::vector<StereoMatch> matches = {};  // Those that showed it.
};

// Nothing if the images show too little to tell.
std::optional<StereoVerdict> CheckStereo(const Rig& rig, const Image& left, const Image& right);

// How many of the strongest corners are found right on their epipolar curves. Of two pairings of
// images, the one that was exposed together has the most.
int CountExactMatches(const Rig& rig, const Image& left, const Image& right);

}  // namespace waymark
