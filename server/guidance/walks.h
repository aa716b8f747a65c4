// What a piece's keyframes tell of how people walked there.
#pragma once

#include <vector>

#include <Eigen/Geometry>

#include "server/map/map_records.h"

namespace waymark {

// Keyframes of one walk, in order. The camera surely went straight from each to the next.
using Passage = std::vector<const MapKeyframe*>;

// Each keyframe is in one passage. They must be of one metric piece, and sorted by id.
std::vector<Passage> FindPassages(const std::vector<const MapKeyframe*>& keyframes);

// The rotation level_from_piece. Up is against gravity, or else across most of the steps.
Eigen::Quaterniond FindLevel(const std::vector<Passage>& passages);

}  // namespace waymark
