// Text from others, on its way to a log or a terminal.

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace waymark {

// Removes the first character of `text`, which must not be empty. Nothing, and `text` stays, if
// that is not UTF-8.
std::optional<uint32_t> TakeCodePoint(std::string_view& text);

// Writes as \xXX or \uXXXX each character that steers a terminal, breaks a line or reorders what
// follows it, and each byte that is not UTF-8. The ASCII ones in `kept` stay. A JSON string stays
// valid.
std::string EscapeControls(std::string_view text, std::string_view kept = "");

}  // namespace waymark
