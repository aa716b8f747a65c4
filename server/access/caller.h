#pragma once

#include <cstdint>
#include <string>

namespace waymark {

enum class Role : std::uint8_t {
  kCapture,  // Streams, and reads its own sessions.
  kVisit,    // The same, but it only localizes.
  kView,     // Reads everything in its space.
  kAdmin,    // Does everything in its space.
};

// Who is calling. On a server without tokens, everyone is a nameless admin.
struct Caller {
  std::string name;
  Role role = Role::kAdmin;

  std::string space = {};  // Empty for the default one. Nothing of another space exists for it.
  std::string token_digest = {};
  bool has_neighbours = false;  // Whether the server has other spaces.

  bool SeesOnlyItsOwn() const { return role == Role::kCapture || role == Role::kVisit; }
};

}  // namespace waymark
