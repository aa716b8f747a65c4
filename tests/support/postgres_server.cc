#include "tests/support/postgres_server.h"

#include <csignal>
#include <stdexcept>

#include <unistd.h>

namespace waymark {
namespace {

constexpr uid_t kNobody = 65534;

// Debian keeps the server's programs off the PATH.
std::string PostgresProgram(const std::string& name) {
  std::error_code ignored;
  for (const auto& version : std::filesystem::directory_iterator("/usr/lib/postgresql", ignored)) {
    if (std::filesystem::exists(version.path() / "bin" / name))
      return version.path() / "bin" / name;
  }
  return name;
}

}  // namespace

PostgresServer::PostgresServer() {
  // It refuses to run as root.
  if (geteuid() == 0) user_ = kNobody;
  if (user_ && chown(folder_.File("").c_str(), kNobody, kNobody) != 0) {
    throw std::runtime_error("cannot hand a folder to PostgreSQL's user");
  }
  MustRun({PostgresProgram("initdb"), "--pgdata", folder_.File("data"), "--username=waymark",
           "--auth=trust", "--no-sync", "--locale=C", "--encoding=UTF8", "--wal-segsize=1"},
          folder_.File("initdb"), user_);
  Start();
}

std::string PostgresServer::url() const {
  return "postgresql://waymark:hidden-word@127.0.0.1:" + std::to_string(port_) + "/postgres";
}

void PostgresServer::Start() {
  std::filesystem::remove(folder_.File("server.err"));
  server_ = std::make_unique<Process>(
      std::vector<std::string>{PostgresProgram("postgres"), "-D", folder_.File("data"), "-h",
                               "127.0.0.1", "-p", std::to_string(port_), "-k", "", "-F", "-B",
                               "16MB"},
      folder_.File("server"), std::vector<std::string>(), user_);
  server_->AwaitWordAfter("is ready to accept ");
}

void PostgresServer::Stop() {
  server_->Signal(SIGQUIT);
  server_->Wait();
}

}  // namespace waymark
