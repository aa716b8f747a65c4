#include "client/cli/interrupt.h"

#include <atomic>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <ctime>

namespace waymark::client {
namespace {

// A signal handler can reach nothing but a global. -1 until the first signal.
std::atomic<int64_t> first_signal_ms = -1;

void OnSignal(int /*signal*/) {
  timespec now = {};
  clock_gettime(CLOCK_MONOTONIC, &now);
  const int64_t now_ms = now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
  // One Ctrl-C can arrive twice: from the terminal, and from a parent that passes it on.
  int64_t first_ms = -1;
  if (!first_signal_ms.compare_exchange_strong(first_ms, now_ms) && now_ms - first_ms > 1000) {
    std::_Exit(1);
  }
}

}  // namespace

void CatchInterrupts() {
  struct sigaction action = {};
  action.sa_handler = OnSignal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

bool Interrupted() { return first_signal_ms >= 0; }

}  // namespace waymark::client
