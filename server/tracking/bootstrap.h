// How a single camera is tracked while it knows no depths: at its start, and after a turn on the
// spot has taken every known point out of view.
//
// An EKF that is linearized at guessed depths soon grows sure of the wrong motion. So until there
// is parallax, each frame is solved afresh against the last keyframe, with every feature's inverse
// depth left free within its prior. This gives a pose from the first frame on, with no delay.
#pragma once

#include "server/filter/filter_state.h"
#include "server/tracking/feature.h"
#include "server/tracking/feature_finder.h"

namespace waymark {

// Measures the features and sets the camera's pose in `state`, which must hold no landmarks.
// Returns how many features agreed.
int Bootstrap(const FeatureFinder& finder, Features& features, FilterState& state);

}  // namespace waymark
