#include "client/cli/progress.h"

#include <algorithm>
#include <cstdio>
#include <utility>

#include <absl/strings/str_format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "client/cli/console.h"

namespace waymark::client {
namespace {

constexpr size_t kBarWidth = 22;

size_t TerminalWidth() {
  winsize size = {};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

Progress::Progress(size_t total) : total_(total), terminal_(isatty(STDERR_FILENO) == 1) {}

void Progress::Update(size_t done, const std::string& detail) {
  const Clock::time_point now = Clock::now();
  if (!terminal_ || now - drawn_ < std::chrono::milliseconds(100)) return;
  drawn_ = now;
  shown_ = true;
  std::string bar(std::min(kBarWidth * done / std::max<size_t>(total_, 1), kBarWidth), '#');
  bar.resize(kBarWidth, '.');
  const double rate = done / std::chrono::duration<double>(now - started_).count();
  const std::string count =
      total_ == 0 ? std::to_string(done) : absl::StrFormat("[%s] %d/%d", bar, done, total_);
  const std::string line = absl::StrFormat("%s  %.0f frames/s  %s", count, rate, detail);
  absl::FPrintF(stderr, "\r%s\x1b[K", line.substr(0, TerminalWidth() - 1));
}

bool Progress::Warn(const Warning& warning) {
  if (!warned_.insert(warning.code).second) return false;
  Erase();
  PrintWarning(warning.message);
  return true;
}

void Progress::Erase() {
  if (std::exchange(shown_, false)) std::fputs("\r\x1b[K", stderr);
}

}  // namespace waymark::client
