#include "server/session/quota.h"

#include <algorithm>
#include <climits>

#include <absl/strings/str_format.h>

#include "common/status_macros.h"
#include "server/session/limit_status.h"

namespace waymark {

Quota::Quota(int limit, std::string things, std::string flag, Shares shares)
    : limit_(limit), things_(std::move(things)), flag_(std::move(flag)), shares_(shares) {}

absl::StatusOr<Quota::Ticket> Quota::Take(const Caller& caller) {
  const MutexLock lock(mutex_);
  WAYMARK_RETURN_IF_ERROR(Check(caller));
  CountLocked(caller, 1);
  return Ticket(this, GiveBack{caller});
}

bool Quota::HasRoomFor(const Caller& caller) const {
  const MutexLock lock(mutex_);
  return Check(caller).ok();
}

int Quota::used() const {
  const MutexLock lock(mutex_);
  return used_;
}

absl::Status Quota::Check(const Caller& caller) const {
  const auto refusal = [&](const char* who, int limit, const std::string& flag) {
    return OverLimit(absl::ResourceExhaustedError(
        absl::StrFormat("%s is at its limit of %d %s%s; try again later", who, limit, things_,
                        flag.empty() ? "" : ", which " + flag + " raises")));
  };
  if (!caller.name.empty()) {
    const auto of_token = held_.find({caller.space, caller.name});
    const int per_token = shares_.per_token > 0 ? shares_.per_token : std::max(limit_ / 2, 1);
    if (of_token != held_.end() && of_token->second >= per_token)
      return refusal("the token", per_token, "--max-calls-per-token");
    const auto of_space = held_.find({caller.space, ""});
    const int per_space = shares_.per_space > 0   ? shares_.per_space
                          : caller.has_neighbours ? std::max(3 * limit_ / 4, 1)
                                                  : INT_MAX;
    if (of_space != held_.end() && of_space->second >= per_space)
      return refusal("the space", per_space, "--max-calls-per-space");
  }
  return used_ < limit_ ? absl::OkStatus() : refusal("the server", limit_, flag_);
}

void Quota::Count(const Caller& caller, int change) {
  const MutexLock lock(mutex_);
  CountLocked(caller, change);
}

void Quota::CountLocked(const Caller& caller, int change) {
  used_ += change;
  if (caller.name.empty()) return;
  for (const std::string& name : {caller.name, std::string()}) {
    const auto entry = held_.try_emplace({caller.space, name}, 0).first;
    entry->second += change;
    if (entry->second == 0) held_.erase(entry);
  }
}

}  // namespace waymark
