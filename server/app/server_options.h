#pragma once

#include <string>

#include "server/app/address.h"

namespace waymark {

struct ServerOptions {
  Address grpc = {.port = 50051};
  Address http = {.port = 8080};
  std::string store;  // As OpenStore takes it.
};

}  // namespace waymark
