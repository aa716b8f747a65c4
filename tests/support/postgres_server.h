#pragma once

#include <memory>
#include <optional>
#include <string>

#include "tests/support/process.h"
#include "tests/support/test_support.h"

namespace waymark {

// A PostgreSQL server of the test's own, on loopback, with an empty database.
class PostgresServer {
 public:
  PostgresServer();
  ~PostgresServer() { Stop(); }

  std::string url() const;

  // Stop is as abrupt as a crash. Start keeps the data and the port.
  void Start();
  void Stop();

 private:
  ScratchFolder folder_;
  std::optional<uid_t> user_;
  const int port_ = FreePort();
  std::unique_ptr<Process> server_;
};

}  // namespace waymark
