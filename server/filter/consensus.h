// 1-point RANSAC (Civera 2010), which is also the consensus validation of Herath 2006.
#pragma once

#include <vector>

#include "common/camera.h"
#include "server/filter/filter_state.h"
#include "server/filter/measurement_model.h"

namespace waymark {

struct Match {
  int landmark = 0;  // Index into FilterState::landmarks.
  Sighting sighting;
};

struct ConsensusOptions {
  // If false, every match that passes its own gate is used.
  bool enabled = true;
  // Fewer agreeing matches than this could be chance, and leave the state as it was.
  int min_matches = 4;
};

// Tries matches one at a time as the hypothesis, updates with the largest set that agrees with one,
// and then rescues those of the rest that fit the updated state. Returns the indices into `matches`
// of those that were used.
std::vector<int> UpdateByConsensus(const ConsensusOptions& options, const Rig& rig,
                                   const std::vector<Match>& matches, FilterState& state);

}  // namespace waymark
