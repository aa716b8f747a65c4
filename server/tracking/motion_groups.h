// Finds a second group of features that move together, and says which of the two is the world.
//
// A still camera with a passer-by and a moving one with the wearer's clothes see much the same: one
// group at rest in the image, and one in motion. But what passes or is carried hides the world, so
// it is the nearer of the two.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "server/filter/filter_state.h"
#include "server/tracking/feature.h"
#include "server/tracking/flow_step.h"

namespace waymark {

enum class World : std::uint8_t { kFollowedGroup, kRivalGroup, kEither };

struct MotionGroups {
  World world = World::kFollowedGroup;
  // The features that fit only the filter's pose, and those that fit only the rival's.
  std::vector<uint64_t> followed;
  std::vector<uint64_t> rival;
  Rigid3 keyframe_from_rival;  // The camera's pose, if the rival group is the world.
};

// Compares each feature's place now with that in the last keyframe, which is the filter's local
// frame. Nothing if the features move as one.
std::optional<MotionGroups> FindMotionGroups(const ImagePair& images, const FilterState& state,
                                             const Features& features);

}  // namespace waymark
