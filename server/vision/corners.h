// Harris corners, spread over the image.
#pragma once

#include <vector>

#include <Eigen/Core>

#include "common/camera.h"
#include "server/vision/pyramid.h"

namespace waymark {

struct Corner {
  Eigen::Vector2d pixel;
  // Harris's matrix as determinant over trace, in squared grey levels per squared pixel. It needs
  // no constant, and is about the inverse of how far noise moves a match.
  float strength = 0;
};

struct CornerOptions {
  int cells = 350;  // The image is cut into about this many, each with at most one corner.
  double min_strength = 0.6;  // Sensor noise alone reaches about 0.3.
};

// The strongest corner, refined to subpixel, of each cell that holds none of the `taken` pixels.
// None lies close to a taken pixel, another corner, the mask or the edge. Strongest first.
std::vector<Corner> DetectCorners(const CornerOptions& options, const Camera& camera,
                                  const Image& image, const std::vector<Eigen::Vector2d>& taken);

}  // namespace waymark
