// Finds a warped patch at whole pixels, by zero-mean normalized correlation.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include <Eigen/Core>

#include "common/camera.h"
#include "server/vision/patch.h"
#include "server/vision/pyramid.h"

namespace waymark {

// The correlation that a search at whole pixels loses.
inline constexpr double kWholePixelAllowance = 0.15;

struct Peak {
  Eigen::Vector2d pixel;
  float correlation = -1;
  float rival = -1;  // The best correlation of any place that is not a neighbour of this one.

  // Whether no look-alike comes close, as one does on a repeating texture.
  bool IsUnique() const { return 1 - rival > 1.4F * (1 - correlation) + 0.02F; }
};

// The best of `places` for the patch. Places that the camera does not see are passed over.
std::optional<Peak> SearchPatch(const Patch& patch, const Eigen::Matrix2d& affine,
                                const Camera& camera, const Image& image,
                                const std::vector<Eigen::Vector2i>& places);

// The pixels within `sigmas` of a Gaussian, and at most `max_reach` pixels from its mean.
std::vector<Eigen::Vector2i> PlacesInEllipse(const Eigen::Vector2d& mean,
                                             const Eigen::Matrix2d& covariance, double sigmas,
                                             int max_reach);

// The pixels where the patch's landmark falls as its inverse distance goes from `least` to `most`.
std::vector<Eigen::Vector2i> PlacesOnEpipolarCurve(const Patch& patch, const Camera& camera,
                                                   const Rigid3& camera_from_reference,
                                                   double least, double most);

}  // namespace waymark
