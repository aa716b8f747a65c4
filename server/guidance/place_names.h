// Finds a place by what someone calls it.
#pragma once

#include <string_view>
#include <vector>

#include <absl/status/statusor.h>

#include "common/wording.h"
#include "server/map/places.h"

namespace waymark {

// The destination of that name, or else the only one whose name has all those words. Case does not
// matter. NotFound with the nearest names, or InvalidArgument with those that fit; the message is
// fit to be spoken.
absl::StatusOr<MapPlace> FindDestination(const std::vector<MapPlace>& places, std::string_view name,
                                         const Wording& wording);

}  // namespace waymark
