// Follows every feature into the new frame by optical flow, and tells the filter the step that the
// camera made. It keeps the search ellipses small, and carries the pose through fast turns.
#pragma once

#include <optional>

#include "common/camera.h"
#include "server/filter/filter_state.h"
#include "server/filter/step_estimation.h"
#include "server/tracking/feature.h"
#include "server/vision/pyramid.h"

namespace waymark {

// A feature that lies along `ray` in some frame, as the start of a flow. The rest is left unset.
FlowPoint FlowPointOf(const Feature& feature, const Rigid3& frame_from_reference,
                      const Eigen::Vector3d& ray);

struct Followed {
  int agreeing = 0;                    // Features, on the step.
  std::optional<bool> wheels_slipped;  // Unset if there was nothing to compare.
};

// To be called between Accelerate and Advance. Sets each feature's pixel, or clears it. Landmarks
// help to find the step but are left out of what the filter learns from it, because their pixels
// reach the filter in its update. The filter learns `wheel_step` too, unless the flow refutes it.
Followed FollowFeatures(const Camera& camera, const Pyramid& before, const Pyramid& after,
                        double sigma_px, const std::optional<StepMeasurement>& wheel_step,
                        double seconds, Features& features, FilterState& state);

}  // namespace waymark
