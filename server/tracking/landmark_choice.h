// Which features join the filter.
#pragma once

#include <cstdint>
#include <vector>

#include "server/tracking/feature.h"
#include "server/tracking/tracker_options.h"

namespace waymark {

// The deviation of distances over their mean (Heshmat 2012, eq. 10), from homogeneous points in the
// camera's frame. Points beyond 20 m count as that far. 0 for fewer than two.
double PerspectiveFactor(const std::vector<Eigen::Vector4d>& points);

struct Vacancies {
  int count = 0;
  bool proven_only = true;
  bool stereo = true;  // Whether a feature must have been found in both images.
};

// Features, measured in the current frame, that lie as far as can be from the filter's landmarks
// and from each other. Among those, sharp corners are preferred, or the ones that most raise the
// perspective factor.
std::vector<uint64_t> ChooseLandmarks(const LandmarkOptions& options, const Features& features,
                                      const Rigid3& camera_from_odom, const Vacancies& vacancies);

}  // namespace waymark
