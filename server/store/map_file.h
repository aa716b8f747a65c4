// A whole map as a .waymark file. docs/maps.md gives the layout.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <absl/status/statusor.h>

#include "server/map/map_records.h"
#include "server/map/places.h"

namespace waymark {

// The same map always gives the same bytes.
std::string EncodeMapFile(const StoredMap& map, const std::vector<MapPlace>& places = {});

// A map that has passed Validate, or InvalidArgument with the cause. Its places have passed too,
// and are put in `places` if that is given.
absl::StatusOr<StoredMap> DecodeMapFile(std::string_view bytes,
                                        std::vector<MapPlace>* places = nullptr);

}  // namespace waymark
