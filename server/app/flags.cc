#include "server/app/flags.h"

#include <cstdlib>

#include <CLI/CLI.hpp>
#include <pwd.h>
#include <unistd.h>

namespace waymark {
namespace {

// By the XDG base directory rules. Empty for a user without a home.
std::string DefaultStorePath() {
  const char* data_home = std::getenv("XDG_DATA_HOME");
  if (data_home != nullptr && *data_home == '/') {
    return std::string(data_home) + "/waymark/waymark.db";
  }
  const char* home = std::getenv("HOME");
  if (home == nullptr || *home == '\0') {
    const passwd* user = getpwuid(getuid());
    if (user == nullptr) return "";
    home = user->pw_dir;
  }
  return std::string(home) + "/.local/share/waymark/waymark.db";
}

void AddAddressFlag(CLI::App& app, const std::string& name, Address& address,
                    const std::string& description) {
  const auto read = [name, &address](const std::string& text) {
    const std::optional<Address> parsed = Address::Parse(text);
    if (!parsed) {
      throw CLI::ValidationError(
          name, "\"" + text + "\" is not HOST:PORT, such as " + address.ToString());
    }
    address = *parsed;
  };
  app.add_option_function<std::string>(name, read, description)
      ->type_name("HOST:PORT")
      ->default_str(address.ToString());
}

}  // namespace

Flags ParseFlags(int argc, const char* const* argv, std::ostream& out, std::ostream& errors) {
  Flags flags;
  flags.server.store = DefaultStorePath();

  CLI::App app("Tracks the cameras that stream to it, and stores their paths and maps.",
               "waymark-server");
  app.set_version_flag("--version", "waymark-server " WAYMARK_VERSION);
  AddAddressFlag(app, "--listen", flags.server.grpc,
                 "Where to serve gRPC; port 0 takes a free one");
  AddAddressFlag(app, "--http", flags.server.http, "Where to serve HTTP; port 0 takes a free one");
  app.add_option("--store", flags.server.store, "The SQLite file, which is created if need be")
      ->type_name("FILE")
      ->capture_default_str();
  app.add_option("--max-import-mib", flags.server.max_import_mib, "The largest map file to import")
      ->check(CLI::Range(1, 1 << 20))
      ->capture_default_str();
  app.add_option("--log-level", flags.log_level, "The least that is logged to standard error")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}))
      ->capture_default_str();
  try {
    app.parse(argc, argv);
    if (flags.server.store.empty()) throw CLI::ValidationError("--store", "give a file's path");
  } catch (const CLI::ParseError& error) {
    flags.exit_status = app.exit(error, out, errors) == 0 ? 0 : kWrongUsage;
  }
  return flags;
}

}  // namespace waymark
