// A map's places, as a transaction sees them. Nothing here commits. Writers must have locked the
// map.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "server/map/places.h"
#include "server/store/database.h"

namespace waymark {

// By PlaceKey. DataLoss for a malformed record.
absl::StatusOr<std::vector<MapPlace>> ReadPlaceRows(Transaction& transaction, int64_t map);

// InvalidArgument unless it passes Validate, and AlreadyExists if its name is taken.
absl::Status InsertPlaceRow(Transaction& transaction, int64_t map, const MapPlace& place,
                            const std::string& owner);

// For places from another map. One whose name is taken gets a number after it.
absl::Status AdoptPlaces(Transaction& transaction, int64_t map,
                         const std::vector<MapPlace>& places);

struct OwnedPlace {
  MapPlace place;
  std::string owner;
};

// Deletes the place, and returns it. PermissionDenied if `only_of` is given, and did not add it.
absl::StatusOr<OwnedPlace> TakePlaceRow(Transaction& transaction, int64_t map,
                                        const std::string& name,
                                        const std::optional<std::string>& only_of);

// Call it before these layers are deleted. Their places move to the keyframes that remain nearby.
absl::Status RehangPlaces(Transaction& transaction, int64_t map, const std::set<uint32_t>& layers);

}  // namespace waymark
