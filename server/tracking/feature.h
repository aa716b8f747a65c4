#pragma once

#include <cmath>
#include <cstdint>
#include <map>
#include <optional>

#include <Eigen/Core>

#include "common/rigid3.h"
#include "server/filter/measurement_model.h"
#include "server/vision/patch.h"

namespace waymark {

// A feature as it was found in one frame.
struct PatchMatch {
  Sighting sighting;
  Slope slope;  // The patch's, with this frame's views taken into account.
};

// A corner that is followed by flow alone.
struct Trail {
  Eigen::Vector2d pixel;
  Eigen::Vector2d shift;  // Since the frame before.
};

// A point of the scene that the tracker follows. All features are followed by optical flow and
// measured at keyframes. Those that are landmarks of the filter are measured in every frame.
struct Feature {
  Patch patch;
  Rigid3 odom_from_reference;  // The pose of the row that the patch was cut from.
  Eigen::Vector2d reference_pixel;
  double inverse_distance_variance = 0;  // Of the patch's.

  std::optional<Eigen::Vector2d> pixel;  // In the latest frame, if it was followed there.
  std::optional<PatchMatch> match;       // In the latest frame, if it was measured there.
  std::optional<Eigen::Vector3d> keyframe_ray = {};  // In the latest keyframe, likewise.
  // Instead of `pixel`, from when it disagrees with the camera's step until the next keyframe.
  std::optional<Trail> stray = {};
  // Whether it has crossed the image as a still point would. It cannot be fixed to the rig then.
  bool has_travelled = false;
  int keyframes_found = 1;   // From the second, it has shown that it stands still.
  int keyframes_missed = 0;  // In a row.

  bool is_landmark = false;
  bool was_dropped = false;  // From the filter, for failing. It is not taken again.
  int searches = 0;
  int successes = 0;
  int frames_in_wrong_form = 0;

  // Whether its distance is known to a quarter. With one camera, that takes parallax.
  bool HasDepth() const {
    return 4 * std::sqrt(inverse_distance_variance) < patch.inverse_distance;
  }
  bool IsProven() const { return keyframes_found > 1; }
};

// By id, which rises with time.
using Features = std::map<uint64_t, Feature>;

}  // namespace waymark
