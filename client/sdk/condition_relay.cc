#include "client/sdk/condition_relay.h"

#include <algorithm>
#include <iterator>

namespace waymark::client {

void ConditionRelay::Add(const std::vector<ConditionChange>& changes, bool replayed) {
  for (const ConditionChange& change : changes) {
    const bool is_news =
        change.ended ? holding_.erase(change.code) > 0 : holding_.insert(change.code).second;
    if (!is_news) continue;
    const auto undone = std::ranges::find(unreported_.rbegin(), unreported_.rend(), change.code,
                                          &ConditionChange::code);
    if (replayed && undone != unreported_.rend()) {
      unreported_.erase(std::next(undone).base());
    } else {
      unreported_.push_back(change);
    }
  }
}

void ConditionRelay::EndAll(int64_t time_ns) {
  std::vector<ConditionChange> ends;
  ends.reserve(holding_.size());
  for (const std::string& code : holding_) ends.push_back(EndByRestart(code, time_ns));
  Add(ends, /*replayed=*/true);
}

}  // namespace waymark::client
