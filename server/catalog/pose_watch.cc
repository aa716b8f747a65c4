#include "server/catalog/pose_watch.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include <absl/memory/memory.h>

#include "common/proto_conversion.h"
#include "common/status_macros.h"

namespace waymark {
namespace {

constexpr std::chrono::milliseconds kStorePollInterval(100);
constexpr int kMaxPosesPerPoll = 64;
// A replica that stops interrupts its sessions, and their clients take them to another.
constexpr std::chrono::seconds kRestartGrace(3);

}  // namespace

// A feed that is filled from the store, by whichever of its watchers finds that a look is due.
class StoredFeed {
 public:
  StoredFeed(Store& store, std::string id) : store_(store), id_(std::move(id)) {}

  const PoseFeed& feed() const { return feed_; }

  void PollIfDue() {
    if (!mutex_.try_lock()) return;
    const MutexLock lock(mutex_, std::adopt_lock);
    if (Clock::now() < polled_at_ + kStorePollInterval || feed_.ended()) return;
    // A store that is out of reach may come back.
    if (absl::IsNotFound(Poll())) feed_.End();
    polled_at_ = Clock::now();
  }

 private:
  using Clock = std::chrono::steady_clock;

  absl::Status Poll() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    // The state comes first, so that the poses of a session that has ended are all there.
    WAYMARK_ASSIGN_OR_RETURN(const v1::Session session, store_.GetSession(id_));
    const v1::Notices notices = NoticesOf(session);
    if (std::string bytes = notices.SerializeAsString(); bytes != notice_bytes_) {
      notice_bytes_ = std::move(bytes);
      feed_.SetNotices(notices);
    }
    WAYMARK_ASSIGN_OR_RETURN(const int64_t count, store_.CountPoses(id_));
    const int64_t first =
        std::max({next_.value_or(count - 1), count - kMaxPosesPerPoll, int64_t{0}});
    if (first < count) {
      WAYMARK_ASSIGN_OR_RETURN(
          Page<Pose> page,
          store_.ListPoses(id_, TrajectoryKind::kFinal, {static_cast<int>(count - first), first}));
      feed_.Publish(std::move(page.items));
    }
    next_ = count;
    if (session.state() == v1::SESSION_STATE_OPEN) {
      open_until_ = Clock::now() + kRestartGrace;
    } else if (session.state() == v1::SESSION_STATE_FINISHED || Clock::now() > open_until_) {
      feed_.End();
    }
    return absl::OkStatus();
  }

  Store& store_;
  const std::string id_;
  PoseFeed feed_;
  Mutex mutex_;
  std::optional<int64_t> next_ ABSL_GUARDED_BY(mutex_);
  std::string notice_bytes_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point polled_at_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point open_until_ ABSL_GUARDED_BY(mutex_);
};

PoseWatch::PoseWatch(Watchers& watchers, Quota::Ticket ticket, std::string id)
    : watchers_(watchers), ticket_(std::move(ticket)), id_(std::move(id)) {}

PoseFeed::News PoseWatch::Next(std::chrono::milliseconds patience) {
  PoseFeed::News news = NextOfFeed(patience);
  if (news.poses.empty() || std::exchange(notices_, news.notices) == news.notices) {
    news.notices.reset();
  }
  return news;
}

PoseFeed::News PoseWatch::NextOfFeed(std::chrono::milliseconds patience) {
  if (!local_) {
    local_ = watchers_.registry_.Find(id_);
    if (local_ || !stored_) {
      stored_ = local_ ? nullptr : watchers_.StoredFeedOf(id_);
      seen_ = 0;
    }
  }
  if (!local_) {
    stored_->PollIfDue();
    return stored_->feed().Wait(seen_, std::min(patience, kStorePollInterval / 2));
  }
  PoseFeed::News news = local_->feed.Wait(seen_, patience);
  if (local_->recorder.superseded()) {
    local_.reset();
    news.ended = false;
  }
  return news;
}

Watchers::Watchers(Store& store, const SessionRegistry& registry, int limit, Shares shares)
    : store_(store), registry_(registry), quota_(limit, "watchers", "--max-watchers", shares) {}

absl::StatusOr<std::unique_ptr<PoseWatch>> Watchers::Watch(const std::string& id,
                                                           const Caller& caller) {
  WAYMARK_ASSIGN_OR_RETURN(Quota::Ticket ticket, quota_.Take(caller));
  if (!registry_.Find(id)) WAYMARK_RETURN_IF_ERROR(store_.GetSession(id).status());
  return absl::WrapUnique(new PoseWatch(*this, std::move(ticket), id));
}

std::shared_ptr<StoredFeed> Watchers::StoredFeedOf(const std::string& id) {
  const MutexLock lock(mutex_);
  std::erase_if(stored_feeds_, [](const auto& entry) { return entry.second.expired(); });
  std::shared_ptr<StoredFeed> feed = stored_feeds_[id].lock();
  if (!feed || feed->feed().ended())
    stored_feeds_[id] = feed = std::make_shared<StoredFeed>(store_, id);
  return feed;
}

}  // namespace waymark
