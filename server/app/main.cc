#include <csignal>
#include <iostream>
#include <string>

#include <opencv2/core/utility.hpp>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include "server/app/flags.h"
#include "server/app/server.h"
#include "server/mapping/estimator.h"
#include "server/mapping/map_merging.h"
#include "server/session/memory.h"

namespace waymark {
namespace {

// Threads inherit the mask, so from here on these signals reach only sigwait.
sigset_t BlockStopSignals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

int Serve(const Flags& flags) {
  const sigset_t stop_signals = BlockStopSignals();
  // A closed pipe or a file at its size limit must be an error to report, not the end.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  KeepFrameBuffers();
  cv::setNumThreads(0);  // Sessions are our parallelism; OpenCV's pool would compete with them.
  spdlog::set_default_logger(spdlog::stderr_color_mt("server"));
  spdlog::set_level(spdlog::level::from_str(flags.log_level));
  RedirectRpcLogs();

  auto server = Server::Start(flags.server, MakeEstimator, MergeMaps);
  if (!server.ok()) {
    std::cerr << "waymark-server: " << server.status().message() << '\n';
    return absl::IsInvalidArgument(server.status()) ? kWrongUsage : 1;
  }
  std::cout << "Store " << flags.server.store << '\n'
            << "gRPC listening on " << (*server)->grpc_address().ToString() << '\n'
            << "HTTP listening on " << (*server)->http_address().ToString() << '\n'
            << std::flush;

  int received = 0;
  sigwait(&stop_signals, &received);
  spdlog::info("stopping: saving the open sessions");
  server->reset();
  return 0;
}

}  // namespace
}  // namespace waymark

int main(int argc, char** argv) {
  const waymark::Flags flags = waymark::ParseFlags(argc, argv, std::cout, std::cerr);
  return flags.exit_status ? *flags.exit_status : waymark::Serve(flags);
}
