#include "client/cli/console.h"

#include <algorithm>
#include <cstdio>

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>
#include <nlohmann/json.hpp>

#include "common/unicode.h"

namespace waymark::client {

void Print(const std::string& text) {
  std::fputs(EscapeControls(text, "\n\t").c_str(), stdout);
  std::fflush(stdout);
}

void PrintWarning(const std::string& message) {
  absl::FPrintF(stderr, "waymark: warning: %s\n", EscapeControls(message, "\n"));
}

std::string FormatJson(const Json& json, int indent) {
  return json.dump(indent, ' ', /*ensure_ascii=*/false, Json::error_handler_t::replace) + "\n";
}

std::string Row(const std::string& label, const std::string& value) {
  return absl::StrFormat("%-11s %s\n", label, value);
}

std::string Printable(const std::string& text) {
  auto valid = Json::parse(FormatJson(text)).get<std::string>();
  std::ranges::replace_if(valid, absl::ascii_iscntrl, ' ');
  return EscapeControls(valid);
}

}  // namespace waymark::client
