// What happens to the features at a keyframe.
#pragma once

#include <vector>

#include "server/tracking/feature.h"
#include "server/tracking/feature_finder.h"
#include "server/tracking/tracker_options.h"

namespace waymark {

// Measures each feature against its patch, which takes out the drift of optical flow, and refines
// its distance and slope. Drops those that have left the view, moved, stayed hidden or been crowded
// out. Cuts afresh the patches that will soon be out of range.
void RemeasureFeatures(const TrackerOptions& options, const FeatureFinder& finder,
                       const Rigid3& odom_from_camera, Features& features);

// New features for the parts of the image that `features` and `taken` leave empty. With one camera,
// each starts at `usual_inverse_distance`, give or take everything out to infinity.
std::vector<Feature> DetectFeatures(const TrackerOptions& options, const FeatureFinder& finder,
                                    const Rigid3& odom_from_camera, const Features& features,
                                    std::vector<Eigen::Vector2d> taken,
                                    double usual_inverse_distance);

}  // namespace waymark
