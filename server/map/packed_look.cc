#include "server/map/packed_look.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

namespace waymark {
namespace {

constexpr int kGreyStep = 17;  // 255 / 15.
constexpr int kMiddlePixel = kLookSide / 2;

// `value` is from -1 to 1.
template <typename Integer>
Integer ToFraction(float value) {
  const float within = std::isnan(value) ? 0 : std::clamp(value, -1.0F, 1.0F);
  return static_cast<Integer>(std::lround(within * std::numeric_limits<Integer>::max()));
}

template <typename Integer>
float FromFraction(Integer value) {
  return static_cast<float>(value) / std::numeric_limits<Integer>::max();
}

uint16_t ToBfloat(float value) { return (std::bit_cast<uint32_t>(value) + 0x8000) >> 16; }
float FromBfloat(uint16_t bits) { return std::bit_cast<float>(uint32_t{bits} << 16); }

}  // namespace

PackedLook Pack(const Look& look) {
  PackedLook packed{.descriptor = look.descriptor, .inverse_distance = look.inverse_distance};
  for (size_t i = 0; i < look.pixels.size(); ++i)
    packed.pixels[i / 2] |= (look.pixels[i] + kGreyStep / 2) / kGreyStep << (i % 2 * 4);
  for (int i = 0; i < 2; ++i) packed.centre[i] = ToFraction<int8_t>(look.centre[i] - kMiddlePixel);
  for (int i = 0; i < 3; ++i) packed.ray[i] = ToFraction<int16_t>(look.ray[i]);
  for (int i = 0; i < 6; ++i) packed.rest[i] = ToBfloat(look.ray_by_pixel(i));
  packed.rest[6] = ToBfloat(look.inverse_distance_sigma);
  for (int i = 0; i < 2; ++i) packed.rest[7 + i] = ToBfloat(look.slope[i]);
  return packed;
}

Look Unpack(const PackedLook& packed) {
  Look look{.descriptor = packed.descriptor, .inverse_distance = packed.inverse_distance};
  for (size_t i = 0; i < look.pixels.size(); ++i)
    look.pixels[i] = (packed.pixels[i / 2] >> (i % 2 * 4) & 15) * kGreyStep;
  for (int i = 0; i < 2; ++i) look.centre[i] = FromFraction(packed.centre[i]) + kMiddlePixel;
  for (int i = 0; i < 3; ++i) look.ray[i] = FromFraction(packed.ray[i]);
  for (int i = 0; i < 6; ++i) look.ray_by_pixel(i) = FromBfloat(packed.rest[i]);
  look.inverse_distance_sigma = FromBfloat(packed.rest[6]);
  for (int i = 0; i < 2; ++i) look.slope[i] = FromBfloat(packed.rest[7 + i]);
  return look;
}

Look Coarsened(const Look& look) {
  Look coarse = Unpack(Pack(look));
  coarse.landmark = look.landmark;
  return coarse;
}

}  // namespace waymark
