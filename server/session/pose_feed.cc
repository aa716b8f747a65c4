#include "server/session/pose_feed.h"

#include <utility>

namespace waymark {

void PoseFeed::Publish(std::vector<Pose> poses) {
  {
    const std::lock_guard lock(mutex_);
    latest_ = std::move(poses);
    ++published_;
    others_are_asleep_ = true;
  }
  changed_.notify_one();
}

void PoseFeed::End() {
  const std::lock_guard lock(mutex_);
  ended_ = true;
  changed_.notify_all();
}

std::optional<Pose> PoseFeed::latest() const {
  const std::lock_guard lock(mutex_);
  return latest_.empty() ? std::nullopt : std::optional(latest_.back());
}

bool PoseFeed::ended() const {
  const std::lock_guard lock(mutex_);
  return ended_;
}

PoseFeed::News PoseFeed::Wait(uint64_t& seen, std::chrono::milliseconds timeout) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, timeout, [&] { return ended_ || published_ != seen; });
  News news = {published_ != seen ? latest_ : std::vector<Pose>(), ended_};
  seen = published_;
  // Waking a hundred threads takes time, which the first of them can spare and the tracker cannot.
  const bool wake_others = std::exchange(others_are_asleep_, false);
  lock.unlock();
  if (wake_others) changed_.notify_all();
  return news;
}

}  // namespace waymark
