#pragma once

#include <string>

#include "server/app/address.h"
#include "server/session/service_options.h"

namespace waymark {

struct ServerOptions {
  Address grpc = {.port = 50051};
  Address http = {.port = 8080};
  std::string store;  // As OpenStore takes it.
  // Files. Each may be empty.
  std::string tokens = {};
  std::string tls_certificate = {};
  std::string tls_key = {};
  bool allow_anonymous = false;  // Whether it may serve others than this machine without tokens.
  std::string allowed_origin = {};
  ServiceOptions service = {};
};

}  // namespace waymark
