// How a command reaches its server.
#pragma once

#include <string>

#include <absl/status/statusor.h>

#include "client/sdk/client.h"

namespace waymark::client {

struct ServerArguments {
  // What the environment says, for the flags to override.
  static ServerArguments FromEnvironment();

  std::string address = kDefaultServer;
  std::string token;  // From the environment alone: other users can read a command line.
  std::string token_file;
  bool tls = false;
  std::string tls_ca_file;
};

absl::StatusOr<Client> ConnectTo(const ServerArguments& server);

}  // namespace waymark::client
