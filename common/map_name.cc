#include "common/map_name.h"

#include <array>
#include <bit>
#include <cstdint>
#include <optional>

#include <absl/strings/str_format.h>

namespace waymark {
namespace {

constexpr size_t kMaxMapNameBytes = 256;

// Removes the first character of `text`. Nothing if that is not UTF-8.
std::optional<uint32_t> TakeCodePoint(std::string_view& text) {
  const auto lead = static_cast<uint8_t>(text.front());
  const size_t ones = std::countl_one(lead);
  if (ones == 1 || ones > 4 || ones > text.size()) return std::nullopt;
  uint32_t code = lead & (0x7F >> ones);
  for (size_t i = 1; i < ones; ++i) {
    if ((text[i] & 0xC0) != 0x80) return std::nullopt;
    code = code << 6 | (text[i] & 0x3F);
  }
  text.remove_prefix(ones == 0 ? 1 : ones);
  constexpr std::array<uint32_t, 5> kLowest = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code < 0xE000;
  if (code < kLowest[ones] || code > 0x10FFFF || surrogate) return std::nullopt;
  return code;
}

}  // namespace

absl::Status ValidateMapName(std::string_view name) {
  if (name.empty() || name.size() > kMaxMapNameBytes) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the map's name has %d bytes; it must have 1 to %d", name.size(), kMaxMapNameBytes));
  }
  while (!name.empty()) {
    const std::optional<uint32_t> code = TakeCodePoint(name);
    if (!code) return absl::InvalidArgumentError("the map's name is not UTF-8");
    if (*code < 0x20 || (*code >= 0x7F && *code < 0xA0)) {
      return absl::InvalidArgumentError(
          absl::StrFormat("the map's name holds the control character U+%04X", *code));
    }
  }
  return absl::OkStatus();
}

}  // namespace waymark
