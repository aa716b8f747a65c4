// Follows a session's poses, on whichever server it runs.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include <absl/status/statusor.h>

#include "common/mutex.h"
#include "server/session/pose_feed.h"
#include "server/session/quota.h"
#include "server/session/registry.h"
#include "server/store/store.h"

namespace waymark {

class StoredFeed;
class Watchers;

// For one thread at a time.
class PoseWatch {
 public:
  // First the latest pose, then the new ones. It waits no longer than `patience`, so that the
  // watcher can leave. Notices come only with poses, and only if they have changed.
  PoseFeed::News Next(std::chrono::milliseconds patience = std::chrono::milliseconds(250));

 private:
  friend class Watchers;
  PoseWatch(Watchers& watchers, Quota::Ticket ticket, std::string id);

  PoseFeed::News NextOfFeed(std::chrono::milliseconds patience);

  Watchers& watchers_;
  const Quota::Ticket ticket_;
  const std::string id_;
  std::shared_ptr<OpenSession> local_;
  std::shared_ptr<StoredFeed> stored_;
  uint64_t seen_ = 0;
  std::shared_ptr<const v1::Notices> notices_;  // The last that were given.
};

// Safe to share between threads. All who watch one session of another server share one reader of
// the store.
class Watchers {
 public:
  Watchers(Store& store, const SessionRegistry& registry, int limit, Shares shares = {});

  // NotFound for an unknown session, and ResourceExhausted at the limit.
  absl::StatusOr<std::unique_ptr<PoseWatch>> Watch(const std::string& id,
                                                   const Caller& caller = {});

  int count() const { return quota_.used(); }

 private:
  friend class PoseWatch;
  std::shared_ptr<StoredFeed> StoredFeedOf(const std::string& id);

  Store& store_;
  const SessionRegistry& registry_;
  Quota quota_;
  Mutex mutex_;
  std::map<std::string, std::weak_ptr<StoredFeed>> stored_feeds_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace waymark
