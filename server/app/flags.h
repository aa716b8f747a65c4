// The command line of waymark-server. Each flag may also come from the environment: --max-sessions
// from WAYMARK_MAX_SESSIONS.
#pragma once

#include <optional>
#include <ostream>
#include <string>

#include "server/app/server_options.h"

namespace waymark {

inline constexpr int kWrongUsage = 2;

struct Flags {
  ServerOptions server;
  std::string log_level = "info";
  std::string log_format = "text";
  std::string backup;  // If not empty, the file to copy the store to, in place of serving.
  bool check_health = false;
  // Set if the program has nothing more to do: it has printed its help, or what is wrong.
  std::optional<int> exit_status;
};

Flags ParseFlags(int argc, const char* const* argv, std::ostream& out, std::ostream& errors);

}  // namespace waymark
