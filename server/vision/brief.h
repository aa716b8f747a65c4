// Matches a point along a segment of another camera's image by 128-bit BRIEF (Calonder 2010).
#pragma once

#include <optional>

#include <Eigen/Core>

#include "server/vision/pyramid.h"

namespace waymark {

struct Segment {
  Eigen::Vector2d start;
  Eigen::Vector2d end;
  double half_width = 1;
};

// The place near `segment` in `to` that looks most like `pixel` in `from`, if its cost is low and
// no other place's is as low. `turn` takes offsets in `to` to offsets in `from`, which undoes the
// roll between the cameras. The patch is 32 pixels across, and is sampled from the half-size
// images, which smooths it; all coordinates are at full size.
std::optional<Eigen::Vector2d> SearchBrief(const Image& half_from, const Eigen::Vector2d& pixel,
                                           const Eigen::Matrix2d& turn, const Image& half_to,
                                           const Segment& segment);

}  // namespace waymark
