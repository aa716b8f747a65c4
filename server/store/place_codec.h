// The bytes that stand for a place, in the store and in a map file. docs/maps.md gives the layout.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "server/map/places.h"

namespace waymark {

std::string EncodePlace(const MapPlace& place);

// Nothing if the bytes are malformed. The values are not checked.
std::optional<MapPlace> DecodePlace(std::string_view bytes);

}  // namespace waymark
