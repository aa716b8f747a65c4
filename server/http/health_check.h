#pragma once

#include <string>

#include <absl/status/status.h>

namespace waymark {

// Asks the server that listens there whether it is ready. Its certificate is not checked: this is
// for a container to ask itself, and nothing secret is sent.
absl::Status CheckHealth(const std::string& host, int port, bool tls);

}  // namespace waymark
