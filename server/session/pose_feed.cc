#include "server/session/pose_feed.h"

#include <utility>

namespace waymark {

void PoseFeed::Publish(std::vector<Pose> poses) {
  {
    const MutexLock lock(mutex_);
    latest_ = std::move(poses);
    ++published_;
    others_are_asleep_ = true;
  }
  changed_.NotifyOne();
}

void PoseFeed::SetNotices(v1::Notices notices) {
  auto shared = std::make_shared<const v1::Notices>(std::move(notices));
  const MutexLock lock(mutex_);
  notices_ = std::move(shared);
}

void PoseFeed::End() {
  const MutexLock lock(mutex_);
  ended_ = true;
  changed_.NotifyAll();
}

std::optional<Pose> PoseFeed::latest() const {
  const MutexLock lock(mutex_);
  return latest_.empty() ? std::nullopt : std::optional(latest_.back());
}

bool PoseFeed::ended() const {
  const MutexLock lock(mutex_);
  return ended_;
}

PoseFeed::News PoseFeed::Wait(uint64_t& seen, std::chrono::milliseconds timeout) const {
  const auto deadline = std::chrono::steady_clock::now() + timeout;
  MutexLock lock(mutex_);
  while (!ended_ && published_ == seen) {
    if (!changed_.WaitUntil(mutex_, deadline)) break;
  }
  News news = {published_ != seen ? latest_ : std::vector<Pose>(), ended_, notices_};
  seen = published_;
  // Waking a hundred threads takes time, which the first of them can spare and the tracker cannot.
  const bool wake_others = std::exchange(others_are_asleep_, false);
  lock.Unlock();
  if (wake_others) changed_.NotifyAll();
  return news;
}

}  // namespace waymark
