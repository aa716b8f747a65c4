// Where the landmarks lie in the right image, against where the left image and their depths put
// them.
#pragma once

#include <optional>

#include "server/filter/filter_state.h"
#include "server/tracking/feature.h"
#include "server/tracking/feature_finder.h"

namespace waymark {

struct PairTally {
  int sought =
      0;  // Landmarks that were found in the left image, and that the right one should show.
  int found = 0;
  int in_place = 0;
};

PairTally TallyPair(const FeatureFinder& finder, const FilterState& state,
                    const Features& features);

// Seeks them far around their places. If one turn of the right camera about its own axes explains
// most of what is found, gives that.
std::optional<Eigen::Vector3d> FitPairTurn(const FeatureFinder& finder, const FilterState& state,
                                           const Features& features);

}  // namespace waymark
