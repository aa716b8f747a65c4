#pragma once

#include <optional>
#include <string>

namespace waymark {

// Where a server listens.
struct Address {
  std::string host = "127.0.0.1";  // A name or a number; IPv6 without its brackets.
  int port = 0;                    // 0 takes a free one.

  // Reads HOST:PORT, where an IPv6 host stands in brackets.
  static std::optional<Address> Parse(const std::string& text);
  std::string ToString() const;

  // Whether only this machine can reach it.
  bool IsLoopback() const;
};

}  // namespace waymark
