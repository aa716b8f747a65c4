// A binary descriptor for recognizing a point with no guess of the pose.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include <Eigen/Core>

#include "server/vision/patch.h"
#include "server/vision/pyramid.h"

namespace waymark {

using Descriptor = std::array<uint64_t, 4>;

// 256 comparisons of brightness, turned to the neighbourhood's centre of brightness. The pattern is
// laid out in angles about the patch's ray, not in pixels, so cameras with different lenses and
// resolutions give the same bits. Stored maps depend on it: it must never change.
// `zoom` widens the pattern, to match a descriptor that was made from so many times as far away.
Descriptor Describe(const Pyramid& pyramid, const Eigen::Vector2d& pixel, const Patch& patch,
                    double zoom = 1);

// The descriptor that a camera elsewhere would make of the same point. As that one's ray turns by
// the angles a, right and then down, this one's moves by ray_by_angle a / (1 + recession . a).
Descriptor DescribeFromAfar(const Pyramid& pyramid, const Eigen::Vector2d& pixel,
                            const Patch& patch, const Eigen::Matrix<double, 3, 2>& ray_by_angle,
                            const Eigen::Vector2d& recession);

int HammingDistance(const Descriptor& a, const Descriptor& b);

struct Nearest {
  int index = -1;
  int distance = 257;
  int rival_distance = 257;  // Of the second nearest.
};

Nearest FindNearest(const Descriptor& wanted, const std::vector<Descriptor>& among);

}  // namespace waymark
