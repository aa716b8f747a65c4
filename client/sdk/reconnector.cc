#include "client/sdk/reconnector.h"

#include <algorithm>
#include <utility>

#include <absl/strings/str_format.h>

namespace waymark::client {
namespace {

constexpr std::chrono::milliseconds kFirstBackoff(50);
constexpr std::chrono::milliseconds kLongestBackoff(1000);
constexpr int kRoutesToOpen = 6;  // Where one replica is full or unready, another may not be.

// Proxies report a replica that has died in several ways.
bool MayPass(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsCancelled(status) ||
         absl::IsDeadlineExceeded(status) || absl::IsInternal(status) || absl::IsUnknown(status);
}

bool IsRefusal(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsResourceExhausted(status);
}

}  // namespace

Reconnector::Reconnector(const Connection& connection, const SessionOptions& options)
    : connection_(connection),
      options_(options),
      open_by_(Clock::now() + connection.options().query_timeout) {}

void Reconnector::NoteLinked() {
  linked_ = true;
  connection_.NoteGoodRoute(route_);
}

absl::StatusOr<Clock::time_point> Reconnector::PlanNextCall(const absl::Status& fault,
                                                            bool resumable) {
  ++calls_;
  const bool was_linked = std::exchange(linked_, false);
  // A session under way keeps the route to the replica that has it in memory, unless the link is
  // sound: then it is that replica which hangs or refuses.
  if (!was_linked && (!resumable || connection_.channel()->GetState(false) == GRPC_CHANNEL_READY)) {
    route_ = random_();
  }
  if (resumable) return PlanResumption(fault, was_linked);
  if (was_linked || !IsRefusal(fault) || calls_ == kRoutesToOpen || Clock::now() > open_by_) {
    return fault;
  }
  return Clock::now();
}

absl::StatusOr<Clock::time_point> Reconnector::PlanResumption(const absl::Status& fault,
                                                              bool was_linked) {
  // The server ended the session itself, and has said why.
  if (absl::IsNotFound(fault) && absl::IsInternal(break_cause_)) return break_cause_;
  if (!MayPass(fault)) return fault;
  if (!broken_since_) {
    broken_since_ = Clock::now();
    break_cause_ = fault;
    backoff_ = kFirstBackoff;
  }
  if (was_linked && options_.on_link) options_.on_link(LinkEvent::kLost, fault);
  if (Clock::now() - *broken_since_ > options_.reconnect_timeout) {
    return absl::UnavailableError(absl::StrFormat("%s; gave up after %g s", fault.message(),
                                                  options_.reconnect_timeout.count() / 1e3));
  }
  // By chance, so that the clients of a dead server do not all come back at once.
  const auto pause = backoff_ * std::uniform_real_distribution(0.5, 1.0)(random_);
  backoff_ = std::min(2 * backoff_, kLongestBackoff);
  return Clock::now() + std::chrono::duration_cast<Clock::duration>(pause);
}

}  // namespace waymark::client
