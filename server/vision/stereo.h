// Depth for a new patch from a second view.
#pragma once

#include <optional>

#include "common/camera.h"
#include "server/vision/patch.h"
#include "server/vision/patch_alignment.h"
#include "server/vision/pyramid.h"

namespace waymark {

struct StereoOptions {
  double min_depth_baselines = 4;  // Nothing nearer is sought.
  double min_correlation = 0.85;
  double max_row_error = 1.5;  // Pixels across the epipolar curve.
};

// The inverse distances that are sought.
double MaxInverseDistance(const StereoOptions& options, const Camera& right);

// Moves the patch along its ray to where it best explains `pixel` in `camera`, and returns how far
// `pixel` then lies from the epipolar curve.
std::optional<double> FitInverseDistance(const Camera& camera, const Rigid3& camera_from_reference,
                                         const Eigen::Vector2d& pixel, Patch& patch);

// Seeks a patch of the rig's first camera along its epipolar curve in `right`. If there is exactly
// one good match, gives the patch its distance and slope, and returns the match.
std::optional<Alignment> MatchStereo(const StereoOptions& options, const Camera& right,
                                     const Image& image, Patch& patch);

}  // namespace waymark
