// An open session's latest pose, for any number of watchers.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <optional>

#include "common/estimate.h"

namespace waymark {

// It keeps one pose and no queue, so a slow watcher misses poses and holds nobody up.
class PoseFeed {
 public:
  struct News {
    std::optional<Pose> pose;  // Absent if there is none that the watcher has not seen.
    bool ended = false;        // No pose follows.
  };

  void Publish(const Pose& pose);
  void End();

  std::optional<Pose> latest() const;

  // Waits until there is news or `timeout` has passed. `seen` starts at 0, and is the watcher's
  // place in the feed from one call to the next.
  News Wait(uint64_t& seen, std::chrono::milliseconds timeout) const;

 private:
  mutable std::mutex mutex_;  // Guards all below.
  mutable std::condition_variable changed_;
  std::optional<Pose> latest_;
  uint64_t published_ = 0;
  bool ended_ = false;
};

}  // namespace waymark
