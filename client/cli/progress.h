#pragma once

#include <chrono>
#include <set>
#include <string>

#include "common/estimate.h"

namespace waymark::client {

// A progress bar on standard error, if that is a terminal, with warnings printed above it.
class Progress {
 public:
  explicit Progress(size_t total);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { Erase(); }

  // Redraws, at most ten times a second.
  void Update(size_t done, const std::string& detail);

  // Prints the first warning of each code, and returns whether this was it.
  bool Warn(const Warning& warning);

  void Erase();

 private:
  using Clock = std::chrono::steady_clock;

  size_t total_;
  bool terminal_;
  bool shown_ = false;
  Clock::time_point started_ = Clock::now();
  Clock::time_point drawn_;
  std::set<std::string> warned_;
};

}  // namespace waymark::client
