#include "server/session/pose_feed.h"

namespace waymark {

void PoseFeed::Publish(const Pose& pose) {
  {
    const std::lock_guard lock(mutex_);
    latest_ = pose;
    ++published_;
  }
  changed_.notify_all();
}

void PoseFeed::End() {
  const std::lock_guard lock(mutex_);
  ended_ = true;
  changed_.notify_all();
}

std::optional<Pose> PoseFeed::latest() const {
  const std::lock_guard lock(mutex_);
  return latest_;
}

PoseFeed::News PoseFeed::Wait(uint64_t& seen, std::chrono::milliseconds timeout) const {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, timeout, [&] { return ended_ || published_ != seen; });
  News news = {published_ != seen ? latest_ : std::nullopt, ended_};
  seen = published_;
  return news;
}

}  // namespace waymark
