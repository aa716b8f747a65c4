// What the tracker hands to the mapper. Lengths are in odom's units.
#pragma once

#include <cstdint>
#include <vector>

#include <Eigen/Core>

#include "common/motion_factor.h"
#include "common/odom_doubt.h"
#include "common/odom_scale.h"
#include "common/rig_model.h"
#include "common/rigid3.h"
#include "server/filter/measurement_model.h"
#include "server/tracking/feature.h"

namespace waymark {

// A feature that was measured in a keyframe. Its geometry is in that camera's frame.
struct FeatureView {
  uint64_t id = 0;
  Sighting sighting;
  Eigen::Vector3d ray;  // Unit, through the left pixel as a global shutter would have it.
  double inverse_distance = 0;
  double inverse_distance_sigma = 0;
  Eigen::Vector3d plane;  // The surface's inverse distance along a ray r is plane . r.
  bool proven = false;
};

struct Keyframe {
  Rigid3 odom_from_camera;
  Rigid3 previous_from_camera;                  // From the keyframe before.
  Matrix6d step_covariance = Matrix6d::Zero();  // Of that, as an error on its left.
  // In the dark, the wearer's steps also correct the way before that keyframe. They have moved the
  // camera by this, in its own frame.
  Rigid3 late_correction;
  bool restarted = false;     // Whether it shares no feature with the keyframe before.
  bool starts_piece = false;  // If so, whether the step was too much of a guess to build on.
  bool doubtful = false;      // Whether the rig had a fault that could bend a map.
  OdomDoubt doubt;
  bool still = false;  // Whether it is where the keyframe before was.
  OdomScale scale;
  RigModel::Correction cameras = RigModel::Correction::Zero();  // As the tracker has them now.
  // Whether the rig itself has changed since the keyframe before, and not only what is known of it.
  bool knocked = false;
  Vector6d twist = Vector6d::Zero();  // During the readout.
  // Its own comes last. A source that has just started may add those of the keyframes before.
  std::vector<KeyframeMotion> motions;
  std::vector<FeatureView> features;
};

// The features that were measured in the current frame.
std::vector<FeatureView> ViewFeatures(const Camera& camera, const Shutter& shutter,
                                      const Rigid3& odom_from_camera, const Features& features);

}  // namespace waymark
