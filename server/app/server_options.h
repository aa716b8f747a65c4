#pragma once

#include <cstdint>
#include <string>

#include "server/app/address.h"

namespace waymark {

struct ServerOptions {
  Address grpc = {.port = 50051};
  Address http = {.port = 8080};
  std::string store;  // As OpenStore takes it.
  uint32_t max_import_mib = 512;
};

}  // namespace waymark
