#include <algorithm>
#include <csignal>
#include <iostream>
#include <string>

#include <opencv2/core/utility.hpp>
#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include "server/app/flags.h"
#include "server/app/logging.h"
#include "server/app/server.h"
#include "server/estimator/estimator.h"
#include "server/http/health_check.h"
#include "server/mapping/map_merging.h"
#include "server/mapping/upkeep.h"
#include "server/session/memory.h"
#include "server/store/backup.h"

namespace waymark {
namespace {

// Threads inherit the mask, so from here on these signals reach only sigwait.
sigset_t BlockSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGHUP);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

int AskForHealth(const ServerOptions& options) {
  const absl::Status health =
      CheckHealth(options.http.host, options.http.port, !options.tls_certificate.empty());
  if (!health.ok()) std::cerr << "waymark-server: " << health.message() << '\n';
  return health.ok() ? 0 : 1;
}

int BackUp(const Flags& flags) {
  const absl::Status status = BackUpStore(flags.server.store, flags.backup);
  if (status.ok()) {
    std::cout << "Wrote " << flags.backup << '\n';
    return 0;
  }
  std::cerr << "waymark-server: " << status.message() << '\n';
  return absl::IsInvalidArgument(status) ? kWrongUsage : 1;
}

// The usual soft limit is low only for the sake of programs that use select().
void RaiseOpenFileLimit() {
  constexpr rlim_t kPlenty = 65'536;
  rlimit files{};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  files.rlim_cur = std::max(files.rlim_cur, std::min(files.rlim_max, kPlenty));
  setrlimit(RLIMIT_NOFILE, &files);
}

int Serve(const Flags& flags) {
  const sigset_t signals = BlockSignals();
  // A closed pipe or a file at its size limit must be an error to report, not the end.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  RaiseOpenFileLimit();
  KeepFrameBuffers();
  cv::setNumThreads(0);  // Sessions are our parallelism; OpenCV's pool would compete with them.
  SetUpLog(flags.log_level, flags.log_format == "json");
  RedirectRpcLogs();

  // Half of the cores, so that those who are still walking keep the rest.
  const auto closings = std::make_shared<FairSemaphore>(std::max(cv::getNumberOfCPUs() / 2, 1));
  const auto make_estimator = [closings](EstimatorSetup setup) {
    setup.closings = closings;
    return MakeEstimator(setup);
  };
  auto server = Server::Start(flags.server, make_estimator, MergeMaps, ReviseMap);
  if (!server.ok()) {
    std::cerr << "waymark-server: " << server.status().message() << '\n';
    return absl::IsInvalidArgument(server.status()) || absl::IsNotFound(server.status())
               ? kWrongUsage
               : 1;
  }
  std::cout << "Store " << (*server)->store_name() << '\n'
            << "gRPC listening on " << (*server)->grpc_address().ToString() << '\n'
            << "HTTP listening on " << (*server)->http_address().ToString() << '\n'
            << "Dashboard at " << (flags.server.tls_certificate.empty() ? "http://" : "https://")
            << (*server)->http_address().ToString() << "/\n"
            << std::flush;

  int received = 0;
  while (sigwait(&signals, &received) == 0 && received == SIGHUP) {
    if (flags.server.tokens.empty()) {
      spdlog::info("there is no --tokens file to read again");
    } else if (const absl::Status status = (*server)->ReloadTokens(); status.ok()) {
      spdlog::info("the tokens have been read again");
    } else {
      spdlog::error("the tokens stay as they were: {}", std::string(status.message()));
    }
  }
  spdlog::info("stopping: saving the open sessions");
  return (*server)->Stop() ? 0 : 1;
}

}  // namespace
}  // namespace waymark

int main(int argc, char** argv) {
  const waymark::Flags flags = waymark::ParseFlags(argc, argv, std::cout, std::cerr);
  if (flags.exit_status) return *flags.exit_status;
  if (!flags.backup.empty()) return waymark::BackUp(flags);
  return flags.check_health ? waymark::AskForHealth(flags.server) : waymark::Serve(flags);
}
