#pragma once

#include <ctime>
#include <map>
#include <string>
#include <string_view>

namespace waymark {

// Adds up one thread's CPU time by stage, for the benchmarks.
class StageClock {
 public:
  void Start() { last_ms_ = NowMs(); }

  // Gives `stage`, a literal, the time since Start or the last lap.
  void Lap(std::string_view stage) {
    const double now_ms = NowMs();
    totals_ms_[stage] += now_ms - last_ms_;
    last_ms_ = now_ms;
  }

  // Adds a `cpu_ms_STAGE` for each stage.
  void Report(std::map<std::string, double>& diagnostics) const {
    for (const auto& [stage, ms] : totals_ms_) diagnostics["cpu_ms_" + std::string(stage)] = ms;
  }

 private:
  static double NowMs() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e3 * static_cast<double>(now.tv_sec) + 1e-6 * static_cast<double>(now.tv_nsec);
  }

  double last_ms_ = 0;
  std::map<std::string_view, double> totals_ms_;
};

}  // namespace waymark
