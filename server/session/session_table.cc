#include "server/session/session_table.h"

#include <algorithm>
#include <utility>

namespace waymark {
namespace {

constexpr std::chrono::seconds kHandOverPatience(2);

}  // namespace

SessionTable::Seat::Seat(SessionTable& home, SessionCredentials key,
                         std::unique_ptr<HostedSession> kept)
    : table(home), credentials(std::move(key)), session(std::move(kept)) {}

SessionTable::Seat::~Seat() {
  if (!keep_until) session.reset();
  const std::lock_guard lock(table.mutex_);
  if (session) {
    table.entries_[credentials] = {std::move(session), *keep_until, nullptr};
  } else {
    table.entries_.erase(credentials);
  }
  table.vacated_.notify_all();
}

absl::StatusOr<std::unique_ptr<SessionTable::Seat>> SessionTable::Claim(
    const SessionCredentials& credentials, std::function<void()> hang_up) {
  std::unique_lock lock(mutex_);
  const bool vacant = vacated_.wait_for(lock, kHandOverPatience, [&] {
    const auto entry = entries_.find(credentials);
    if (entry == entries_.end() || entry->second.kept) return true;
    if (entry->second.hang_up) std::exchange(entry->second.hang_up, nullptr)();
    return false;
  });
  if (!vacant) return absl::UnavailableError("the session is busy; try again");
  Entry& entry = entries_[credentials];
  entry.hang_up = std::move(hang_up);
  return std::make_unique<Seat>(*this, credentials, std::move(entry.kept));
}

std::vector<std::unique_ptr<SessionTable::Seat>> SessionTable::ClaimDue(Clock::time_point now) {
  std::vector<std::unique_ptr<Seat>> seats;
  const std::lock_guard lock(mutex_);
  for (auto& [credentials, entry] : entries_) {
    if (entry.kept && (entry.until <= now || entry.kept->recorder().superseded())) {
      seats.push_back(std::make_unique<Seat>(*this, credentials, std::move(entry.kept)));
    }
  }
  return seats;
}

std::unique_ptr<SessionTable::Seat> SessionTable::ClaimLongestWaiting(const std::string& owner) {
  const std::lock_guard lock(mutex_);
  auto longest = entries_.end();
  for (auto next = entries_.begin(); next != entries_.end(); ++next) {
    const auto& [credentials, entry] = *next;
    if (credentials.owner != owner || !entry.kept || entry.kept->closed()) continue;
    if (longest == entries_.end() || entry.until < longest->second.until) longest = next;
  }
  if (longest == entries_.end()) return nullptr;
  return std::make_unique<Seat>(*this, longest->first, std::move(longest->second.kept));
}

int SessionTable::CountKept() const {
  const std::lock_guard lock(mutex_);
  return std::ranges::count_if(entries_,
                               [](const auto& entry) { return entry.second.kept != nullptr; });
}

}  // namespace waymark
