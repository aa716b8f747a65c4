#include "server/app/address.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>

namespace waymark {

std::optional<Address> Address::Parse(const std::string& text) {
  const size_t colon = text.rfind(':');
  if (colon == std::string::npos) return std::nullopt;
  Address address = {.host = text.substr(0, colon)};
  if (!absl::SimpleAtoi(text.substr(colon + 1), &address.port) || address.port < 0 ||
      address.port > 65535) {
    return std::nullopt;
  }
  const bool bracketed = address.host.starts_with('[') && address.host.ends_with(']');
  if (bracketed) address.host = address.host.substr(1, address.host.size() - 2);
  if (address.host.empty() ||
      address.host.find_first_of(bracketed ? "[]/ " : "[]/ :") != std::string::npos) {
    return std::nullopt;
  }
  return address;
}

std::string Address::ToString() const {
  const bool ipv6 = host.find(':') != std::string::npos;
  return ipv6 ? absl::StrCat("[", host, "]:", port) : absl::StrCat(host, ":", port);
}

}  // namespace waymark
