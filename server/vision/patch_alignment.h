// Fits a warped patch to an image, to a small fraction of a pixel.
#pragma once

#include <optional>

#include <Eigen/Core>

#include "common/camera.h"
#include "server/vision/patch.h"
#include "server/vision/pyramid.h"

namespace waymark {

struct Alignment {
  Eigen::Vector2d pixel;
  Eigen::Matrix2d covariance;  // From the patch's texture and from how well it fits.
  Slope slope;                 // The patch's slope with this view taken into account.
  double correlation = 0;
};

// Solves by least squares for the landmark's pixel and the surface's slope together, from a start
// within a pixel or two. A wrong slope would shift the match, since texture is never symmetric
// about the landmark. Where the view says little of the slope, the patch's own holds; for a new
// patch that is the fronto-parallel one (in place of Bergasa 2010, eq. 39).
std::optional<Alignment> AlignPatch(const Patch& patch, const Warp& warp, const Camera& camera,
                                    const Image& image, const Eigen::Vector2d& start);

}  // namespace waymark
