// Pyramidal Lucas-Kanade flow on 8x8 windows, blind to gain and offset.
#pragma once

#include <optional>

#include <Eigen/Core>

#include "server/vision/pyramid.h"

namespace waymark {

struct FlowOptions {
  float min_correlation = 0.75F;
  // If above 0, the coarsest level is first searched this many of its pixels to each side.
  int search_radius = 0;
};

// Where the window around `pixel` in `from` lies in `to`, starting from `guess`.
std::optional<Eigen::Vector2d> FollowFlow(const FlowOptions& options, const Pyramid& from,
                                          const Pyramid& to, const Eigen::Vector2d& pixel,
                                          const Eigen::Vector2d& guess);

// The same in one pair of images, from a whole pixel and a guess that is close.
std::optional<Eigen::Vector2d> FollowWindow(const Image& from, const Image& to,
                                            const Eigen::Vector2i& pixel,
                                            const Eigen::Vector2d& guess);

}  // namespace waymark
