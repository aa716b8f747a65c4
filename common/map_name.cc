#include "common/map_name.h"

#include <cstdint>
#include <optional>

#include <absl/strings/str_format.h>

#include "common/unicode.h"

namespace waymark {
namespace {

constexpr size_t kMaxMapNameBytes = 256;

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
