// An open session's latest pose, for any number of watchers.
#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

#include "common/estimate.h"

namespace waymark {

// It keeps only what was published last, so a slow watcher misses poses and holds nobody up.
class PoseFeed {
 public:
  struct News {
    std::vector<Pose> poses;  // Empty if there are none that the watcher has not seen.
    bool ended = false;       // No pose follows.
  };

  // At least one.
  void Publish(std::vector<Pose> poses);
  void End();

  std::optional<Pose> latest() const;
  bool ended() const;

  // Waits until there is news or `timeout` has passed. `seen` starts at 0, and is the watcher's
  // place in the feed from one call to the next.
  News Wait(uint64_t& seen, std::chrono::milliseconds timeout) const;

 private:
  mutable std::mutex mutex_;  // Guards all below.
  mutable std::condition_variable changed_;
  std::vector<Pose> latest_;
  uint64_t published_ = 0;
  mutable bool others_are_asleep_ = false;
  bool ended_ = false;
};

}  // namespace waymark
