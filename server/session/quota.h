#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>

#include <absl/status/statusor.h>

#include "common/mutex.h"
#include "server/access/caller.h"

namespace waymark {

// The most places of one kind that may be held by one token's name, and by one space. 0 leaves
// room for others: it is half of the places, and three quarters if there is another space.
struct Shares {
  int per_token = 0;
  int per_space = 0;
};

// Bounds how many of something there are at once. Safe to share between threads.
class Quota {
 public:
  struct GiveBack {
    void operator()(Quota* quota) const { quota->Count(holder, -1); }

    Caller holder;
  };
  // Holds one place until it is destroyed.
  using Ticket = std::unique_ptr<Quota, GiveBack>;

  // `things` and `flag` go into the refusal. It has no flag if that is empty.
  Quota(int limit, std::string things, std::string flag, Shares shares = {});

  // ResourceExhausted at a limit. A nameless caller has no share, and may take every place.
  absl::StatusOr<Ticket> Take(const Caller& caller = {});

  bool HasRoomFor(const Caller& caller) const;
  int used() const;

 private:
  absl::Status Check(const Caller& caller) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Count(const Caller& caller, int change);
  void CountLocked(const Caller& caller, int change) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const int limit_;
  const std::string things_;
  const std::string flag_;
  const Shares shares_;
  mutable Mutex mutex_;
  int used_ ABSL_GUARDED_BY(mutex_) = 0;
  // By space and name. A space's own count is under the empty name.
  std::map<std::pair<std::string, std::string>, int> held_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace waymark
