#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <thread>
#include <utility>

#include "common/mutex.h"

namespace waymark {

// A thread that calls `work` after each `interval`, and first `at_once` if so, until the result is
// destroyed.
inline std::jthread Periodically(std::chrono::milliseconds interval, std::function<void()> work,
                                 bool at_once = false) {
  return std::jthread([interval, at_once, work = std::move(work)](const std::stop_token& stop) {
    if (at_once) work();
    Mutex mutex;
    std::condition_variable_any timer;
    const MutexLock lock(mutex);
    while (!timer.wait_for(mutex, stop, interval, [&] { return stop.stop_requested(); })) work();
  });
}

}  // namespace waymark
