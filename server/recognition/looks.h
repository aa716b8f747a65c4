// Between the tracker's patches and the smaller looks that a map keeps.
#pragma once

#include <cstdint>
#include <vector>

#include "server/map/map_records.h"
#include "server/map/session_graph.h"
#include "server/tracking/keyframe.h"
#include "server/vision/descriptor.h"
#include "server/vision/patch.h"
#include "server/vision/pyramid.h"

namespace waymark {

// The look of each of a keyframe's features, with lengths multiplied by `scale`. Their `landmark`
// is left for the caller to set.
std::vector<Look> CutLooks(const Camera& camera, const Pyramid& pyramid,
                           const std::vector<FeatureView>& features, double scale);

// The indices of the features whose looks keyframe `keyframe` should keep: sharp ones, spread over
// the image, whose points have no look from about this distance yet. `looks` has one for each.
std::vector<int> ChooseLooks(const SessionGraph& graph, uint32_t keyframe,
                             const std::vector<FeatureView>& features,
                             const std::vector<Look>& looks, int count);

inline Eigen::Vector4d Homogeneous(const Look& look) {
  return {look.ray.x(), look.ray.y(), look.ray.z(), look.inverse_distance};
}

// The geometry alone, which is enough to warp it.
void CopyGeometry(const Look& look, Patch& patch);
void CopyPixels(const Look& look, Patch& patch);

}  // namespace waymark
