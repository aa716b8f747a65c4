// From the walking in a finished path to measurements of its scale.
#pragma once

#include <vector>

#include "common/gait_profile.h"
#include "server/gait/bout.h"
#include "server/gait/scale_smoother.h"

namespace waymark {

// The profile's law gives each bout a scale, but steps vary in length at one cadence. The size of
// the bob, the evenness of the steps and the slope each tell some of that. They are taken relative
// to the rest of this walk, so they shape the scale's course and leave its level to the profile.
std::vector<ScaleSample> SampleScale(const std::vector<Bout>& walking, const GaitProfile& profile);

}  // namespace waymark
