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
  const MutexLock lock(table.mutex_);
  if (session) {
    table.entries_[credentials] = {std::move(session), *keep_until, {}};
  } else {
    table.entries_.erase(credentials);
  }
  table.vacated_.NotifyAll();
}

absl::StatusOr<std::unique_ptr<SessionTable::Seat>> SessionTable::Claim(
    const SessionCredentials& credentials, Holder holder) {
  const Clock::time_point deadline = Clock::now() + kHandOverPatience;
  const MutexLock lock(mutex_);
  while (true) {
    const auto taken = entries_.find(credentials);
    if (taken == entries_.end() || taken->second.kept) break;
    if (const auto hang_up = std::exchange(taken->second.holder.hang_up, nullptr)) hang_up();
    if (Clock::now() >= deadline) return absl::UnavailableError("the session is busy; try again");
    vacated_.WaitUntil(mutex_, deadline);
  }
  Entry& entry = entries_[credentials];
  entry.holder = std::move(holder);
  return std::make_unique<Seat>(*this, credentials, std::move(entry.kept));
}

void SessionTable::End(const std::string& id, const absl::Status& cause) {
  const MutexLock lock(mutex_);
  for (auto& [credentials, entry] : entries_) {
    if (credentials.id != id) continue;
    if (entry.holder.end) entry.holder.end(cause);
    if (entry.kept && !entry.kept->closed()) entry.until = Clock::now();
  }
}

std::vector<std::unique_ptr<SessionTable::Seat>> SessionTable::ClaimDue(Clock::time_point now) {
  std::vector<std::unique_ptr<Seat>> seats;
  const MutexLock lock(mutex_);
  for (auto& [credentials, entry] : entries_) {
    if (entry.kept && (entry.until <= now || entry.kept->recorder().superseded())) {
      seats.push_back(std::make_unique<Seat>(*this, credentials, std::move(entry.kept)));
    }
  }
  return seats;
}

std::unique_ptr<SessionTable::Seat> SessionTable::ClaimLongestWaiting(const Caller& owner) {
  const MutexLock lock(mutex_);
  auto longest = entries_.end();
  for (auto next = entries_.begin(); next != entries_.end(); ++next) {
    const auto& [credentials, entry] = *next;
    if (credentials.owner != owner.name || credentials.space != owner.space || !entry.kept)
      continue;
    if (entry.kept->closed() || entry.kept->displaced()) continue;
    if (longest == entries_.end() || entry.until < longest->second.until) longest = next;
  }
  if (longest == entries_.end()) return nullptr;
  return std::make_unique<Seat>(*this, longest->first, std::move(longest->second.kept));
}

int SessionTable::CountKept() const {
  const MutexLock lock(mutex_);
  return std::ranges::count_if(entries_,
                               [](const auto& entry) { return entry.second.kept != nullptr; });
}

}  // namespace waymark
