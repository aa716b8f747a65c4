// A pose from matches that are mostly false, however far apart the two views are.
#pragma once

#include <optional>
#include <vector>

#include "server/filter/step_estimation.h"

namespace waymark {

// RANSAC over triangles that have the same shape in the map and in the view. `inverse_distances`
// are those that the view itself gives its points. Its unit of length is within `scale_factor` of
// the map's. Returns the step that most of `points` agree on.
std::optional<Vector6d> FindPoseByTriangles(const std::vector<FlowPoint>& points,
                                            const std::vector<double>& inverse_distances,
                                            double scale_factor);

}  // namespace waymark
