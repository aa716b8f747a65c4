#include "server/session/store_monitor.h"

#include <algorithm>
#include <utility>

#include <spdlog/spdlog.h>

#include "common/status_macros.h"
#include "server/session/contain.h"
#include "server/session/limit_status.h"
#include "server/session/periodic.h"
#include "server/session/permissions.h"
#include "server/store/unix_time.h"

namespace waymark {

namespace {

int64_t UnixTimeAgo(std::chrono::nanoseconds age) { return UnixTimeNs() - age.count(); }

}  // namespace

StoreMonitor::StoreMonitor(Store& store, const SessionRegistry& registry,
                           const ServiceOptions& options, SessionEnder end)
    : store_(store),
      registry_(registry),
      options_(options),
      end_(std::move(end)),
      probed_(ContainExceptions([&] { return store.Probe(); })),
      thread_(Periodically(options.save_interval, [this] { Look(); })) {}

absl::Status StoreMonitor::health() const {
  // A disk may have room for the probe, but not for a session's save.
  for (const auto& session : registry_.All()) {
    if (absl::Status saved = session->recorder.save_status(); IsStoreFault(saved)) return saved;
  }
  const MutexLock lock(mutex_);
  return probed_;
}

void StoreMonitor::Look() {
  const absl::Status probed = ContainExceptions([&] { return store_.Probe(); });
  {
    const MutexLock lock(mutex_);
    probed_ = probed;
  }
  const absl::Status now = health();
  if (std::exchange(was_healthy_, now.ok()) != now.ok()) {
    spdlog::log(now.ok() ? spdlog::level::info : spdlog::level::err, "{}",
                now.ok() ? "the store works again" : std::string(now.message()));
  }
  // While the store is at fault, other servers cannot save either.
  if (!probed.ok() || !ContainExceptions([&] { return InterruptOrphans(); }).ok()) leases_.clear();
  if (probed.ok()) ExpireAbandoned();
  if (probed.ok() || absl::IsResourceExhausted(probed)) InformGuides();
  // On a full disk, these are what makes room.
  if (!probed.ok() && !absl::IsResourceExhausted(probed)) return;
  for (const auto chore : {&StoreMonitor::EndUnwanted, &StoreMonitor::DeleteOld}) {
    const absl::Status status = ContainExceptions([&] { return (this->*chore)(); });
    if (!status.ok()) spdlog::warn("cannot end or delete sessions: {}", status.ToString());
  }
}

void StoreMonitor::ExpireAbandoned() {
  constexpr int kLooksPerLimit = 24;
  const auto now = std::chrono::steady_clock::now();
  if (now < next_expiry_) return;
  next_expiry_ = now + options_.resume_limit / kLooksPerLimit;
  const absl::Status status = ContainExceptions(
      [&] { return store_.ExpireInterruptedBefore(UnixTimeAgo(options_.resume_limit)); });
  if (!status.ok()) spdlog::warn("cannot expire abandoned sessions: {}", status.ToString());
}

void StoreMonitor::InformGuides() {
  for (const auto& open : registry_.All()) {
    if (open->mailbox.map() == 0) continue;
    const absl::Status status = ContainExceptions([&]() -> absl::Status {
      // In this order, so that a place that a helper has chosen is among them.
      WAYMARK_ASSIGN_OR_RETURN(HelperOrder order,
                               store_.LastHelperOrder(open->recorder.session().id()));
      WAYMARK_ASSIGN_OR_RETURN(auto places, store_.maps().ListPlaces(open->mailbox.map()));
      open->mailbox.Post({std::move(places), std::move(order)});
      return absl::OkStatus();
    });
    if (!status.ok()) spdlog::warn("cannot read a guided session's places: {}", status.ToString());
  }
}

absl::Status StoreMonitor::EndUnwanted() {
  constexpr int kLooksPerCount = 5;  // Counting what a space has stored reads all its maps' rows.
  const std::vector<std::shared_ptr<OpenSession>> sessions = registry_.All();
  if (sessions.empty()) return absl::OkStatus();
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<std::string> ids, store_.ListEndRequests());
  for (const std::string& id : ids) end_(id, absl::AbortedError("an admin has ended the session"));
  if (++looks_ % kLooksPerCount != 0) return absl::OkStatus();
  for (const auto& open : sessions) {
    const v1::Session session = open->recorder.session();
    const absl::Status room = CheckStoredBytes(store_, session.space(), session.owner(), options_);
    if (IsOverLimit(room)) end_(session.id(), room);
  }
  return absl::OkStatus();
}

absl::Status StoreMonitor::DeleteOld() {
  constexpr int kPerLook = 20;  // So that the other chores are not held up.
  const auto now = std::chrono::steady_clock::now();
  if (options_.retention.count() == 0 || now < next_deletion_) return absl::OkStatus();
  next_deletion_ =
      now + std::min<std::chrono::milliseconds>(options_.retention / 24, std::chrono::minutes(10));
  WAYMARK_ASSIGN_OR_RETURN(const int count,
                           store_.DeleteEndedBefore(UnixTimeAgo(options_.retention), kPerLook));
  if (count > 0) spdlog::info("sessions deleted for their age: {}", count);
  if (count == kPerLook) next_deletion_ = now;
  return absl::OkStatus();
}

absl::Status StoreMonitor::InterruptOrphans() {
  const auto now = std::chrono::steady_clock::now();
  const std::map<std::string, Lease> earlier = std::exchange(leases_, {});
  const auto is_dead = [&](const std::string& id, int64_t last_save) {
    if (registry_.Find(id)) return false;
    const auto known = earlier.find(id);
    const bool unchanged = known != earlier.end() && known->second.last_save == last_save;
    const Lease& lease = leases_[id] = unchanged ? known->second : Lease{last_save, now};
    if (now - lease.since < options_.lease) return false;
    spdlog::warn("session {}: interrupted, because its server has gone", id);
    return true;
  };
  return store_.InterruptOpenSessions(is_dead).status();
}

}  // namespace waymark
