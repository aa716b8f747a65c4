#include "common/unicode.h"

#include <array>
#include <bit>

#include <absl/strings/str_format.h>

namespace waymark {
namespace {

// Unicode's category Cc, its line and paragraph separators, and its property Bidi_Control.
bool IsControl(uint32_t code) {
  return code < 0x20 || (code >= 0x7F && code < 0xA0) || code == 0x61C || code == 0x200E ||
         code == 0x200F || (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

}  // namespace

std::optional<uint32_t> TakeCodePoint(std::string_view& text) {
  const auto lead = static_cast<uint8_t>(text.front());
  const size_t ones = std::countl_one(lead);
  if (ones == 1 || ones > 4 || ones > text.size()) return std::nullopt;
  uint32_t code = lead & (0x7F >> ones);
  for (size_t i = 1; i < ones; ++i) {
    if ((text[i] & 0xC0) != 0x80) return std::nullopt;
    code = code << 6 | (text[i] & 0x3F);
  }

  constexpr std::array<uint32_t, 5> kLowest = {0, 0, 0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code < 0xE000;
  if (code < kLowest[ones] || code > 0x10FFFF || surrogate) return std::nullopt;
  text.remove_prefix(ones == 0 ? 1 : ones);
  return code;
}

std::string EscapeControls(std::string_view text, std::string_view kept) {
  std::string escaped;
  while (!text.empty()) {
    std::string_view rest = text;
    const std::optional<uint32_t> code = TakeCodePoint(rest);
    const size_t length = code ? text.size() - rest.size() : 1;
    if (code && (!IsControl(*code) || kept.find(text[0]) != std::string_view::npos)) {
      escaped += text.substr(0, length);
    } else if (code && *code > 0x7E) {
      absl::StrAppendFormat(&escaped, "\\u%04x", *code);
    } else {
      absl::StrAppendFormat(&escaped, "\\x%02x", static_cast<uint8_t>(text[0]));
    }
    text.remove_prefix(length);
  }
  return escaped;
}

}  // namespace waymark
