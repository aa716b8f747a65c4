// Passes a session's conditions on to the caller, so that starts and ends alternate whatever
// happens to the server. Private to the SDK.
#pragma once

#include <cstdint>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "common/notices.h"

namespace waymark::client {

class ConditionRelay {
 public:
  // `replayed` says that their frame was answered before a restart. The caller has heard of such
  // frames, so only what they leave different is passed on.
  void Add(const std::vector<ConditionChange>& changes, bool replayed);

  // The session has restarted, which ends all conditions: also those that were never saved.
  void EndAll(int64_t time_ns);

  std::vector<ConditionChange> Take() { return std::exchange(unreported_, {}); }

 private:
  std::set<std::string> holding_;  // As the caller will know them, once it has had `unreported_`.
  std::vector<ConditionChange> unreported_;
};

}  // namespace waymark::client
