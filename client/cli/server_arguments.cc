#include "client/cli/server_arguments.h"

#include <cstdlib>
#include <vector>

#include <absl/strings/numbers.h>

#include "common/file.h"
#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark::client {
namespace {

std::string Variable(const char* name, const std::string& otherwise = "") {
  const char* value = std::getenv(name);
  return value == nullptr || *value == '\0' ? otherwise : value;
}

absl::StatusOr<std::string> ReadToken(const std::string& file) {
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<TextRow> rows, ReadTable(file));
  if (rows.size() == 1 && rows[0].fields.size() == 1) return rows[0].fields[0];
  return InFile(file, absl::InvalidArgumentError("it must hold one token, and nothing else"));
}

}  // namespace

ServerArguments ServerArguments::FromEnvironment() {
  bool tls = false;
  return {.address = Variable("WAYMARK_SERVER", kDefaultServer),
          .token = Variable("WAYMARK_TOKEN"),
          .token_file = Variable("WAYMARK_TOKEN_FILE"),
          // A value that is not understood errs on the safe side.
          .tls = !absl::SimpleAtob(Variable("WAYMARK_TLS", "0"), &tls) || tls,
          .tls_ca_file = Variable("WAYMARK_TLS_CA")};
}

absl::StatusOr<Client> ConnectTo(const ServerArguments& server) {
  ConnectOptions options = {.token = server.token,
                            .tls = server.tls || !server.tls_ca_file.empty()};
  if (!server.token_file.empty()) {
    WAYMARK_ASSIGN_OR_RETURN(options.token, ReadToken(server.token_file));
  }
  if (!server.tls_ca_file.empty()) {
    WAYMARK_ASSIGN_OR_RETURN(options.tls_roots, ReadTextFile(server.tls_ca_file));
  }
  return Client::Connect(server.address, options);
}

}  // namespace waymark::client
