#pragma once

#include "common/camera.h"
#include "server/vision/patch.h"
#include "server/vision/pyramid.h"

namespace waymark {

// Whether a corner is only where a near edge crosses a far one, and so is no fixed point: the
// depths of a 3x3 grid around it deviate by over 0.2 m (Herath 2006). They are taken from the
// patch's own plane, so that a slanted floor passes, and must stand out from the noise, so that far
// walls do. The patch is the first camera's at `left_pixel`, and was matched at `right_pixel`.
bool IsOnDepthEdge(const Patch& patch, const Image& left, const Eigen::Vector2d& left_pixel,
                   const Camera& right_camera, const Image& right,
                   const Eigen::Vector2d& right_pixel);

}  // namespace waymark
