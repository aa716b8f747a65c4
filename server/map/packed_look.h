// A look in a little over half the space, for storing.

#pragma once

#include <array>
#include <cstdint>

#include "server/map/map_records.h"

namespace waymark {

// Each field is rounded to well under what matching can tell: a sixteenth of the pixels' range,
// which is stretched, and under a twentieth of a pixel in the geometry.
struct PackedLook {
  std::array<uint64_t, 4> descriptor{};
  std::array<uint8_t, (kLookSide * kLookSide + 1) / 2> pixels{};  // The lower four bits first.
  std::array<int8_t, 2> centre{};  // From the middle pixel, in 1/127.
  std::array<int16_t, 3> ray{};    // In 1/32767.
  float inverse_distance = 0;
  // As bfloat16, the upper half of a float: ray_by_pixel, the distance's sigma, and the slope.
  std::array<uint16_t, 9> rest{};
};

// Neither carries the look's landmark. Packing what was unpacked loses nothing more.
PackedLook Pack(const Look& look);
Look Unpack(const PackedLook& packed);

// The nearest look that can be packed without loss.
Look Coarsened(const Look& look);

}  // namespace waymark
