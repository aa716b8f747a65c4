#pragma once

#include <cstdint>
#include <string>

namespace waymark {

enum class Role : std::uint8_t {
  kCapture,  // Streams, and reads its own sessions.
  kView,     // Reads everything.
  kAdmin,    // Does everything.
};

// Who is calling. On a server without tokens, everyone is a nameless admin.
struct Caller {
  std::string name;
  Role role = Role::kAdmin;

  bool SeesOnlyItsOwn() const { return role == Role::kCapture; }
};

}  // namespace waymark
