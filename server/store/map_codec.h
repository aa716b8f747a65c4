// The bytes that stand for the parts of a map, in the store and in a map file. Nothing is rounded.
// docs/maps.md gives the layout.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "server/map/map_records.h"

namespace waymark {

// Looks are nine tenths of a map, and only recognition needs them.
enum class MapDetail : std::uint8_t { kWhole, kWithoutLooks };

// The oldest version of the map file that can hold it.
uint32_t FormatVersionOf(const MapKeyframe& keyframe);

std::string EncodeKeyframe(const MapKeyframe& keyframe);
std::string EncodeJoin(const PieceJoin& join);

// Nothing if the bytes are malformed. The numbers are not checked.
std::optional<MapKeyframe> DecodeKeyframe(std::string_view bytes, MapDetail detail);
std::optional<PieceJoin> DecodeJoin(std::string_view bytes);

}  // namespace waymark
