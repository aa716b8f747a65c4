// An open session's latest pose, for any number of watchers.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "common/estimate.h"
#include "common/mutex.h"
#include "waymark/v1/sessions.pb.h"

namespace waymark {

// It keeps only what was published last, so a slow watcher misses poses and holds nobody up.
class PoseFeed {
 public:
  struct News {
    std::vector<Pose> poses;  // Empty if there are none that the watcher has not seen.
    bool ended = false;       // No pose follows.
    // All of the session's, as of the last pose. The pointer changes when they do, and may be null.
    std::shared_ptr<const v1::Notices> notices = {};
  };

  // At least one.
  void Publish(std::vector<Pose> poses);
  // Watchers get them with the next pose.
  void SetNotices(v1::Notices notices);
  void End();

  std::optional<Pose> latest() const;
  bool ended() const;

  // Waits until there is news or `timeout` has passed. `seen` starts at 0, and is the watcher's
  // place in the feed from one call to the next.
  News Wait(uint64_t& seen, std::chrono::milliseconds timeout) const;

 private:
  mutable Mutex mutex_;
  mutable ConditionVariable changed_;
  std::vector<Pose> latest_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const v1::Notices> notices_ ABSL_GUARDED_BY(mutex_);
  uint64_t published_ ABSL_GUARDED_BY(mutex_) = 0;
  mutable bool others_are_asleep_ ABSL_GUARDED_BY(mutex_) = false;
  bool ended_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace waymark
