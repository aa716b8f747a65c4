// Hands each session from one call to the next, and keeps it in between.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include <absl/status/statusor.h>

#include "common/mutex.h"
#include "server/session/hosted_session.h"
#include "server/session/session_opener.h"

namespace waymark {

// Safe to share between threads.
class SessionTable {
 public:
  using Clock = std::chrono::steady_clock;

  // The sole right to a session. Destroying it destroys the session, unless that is to be kept.
  struct Seat {
    Seat(SessionTable& home, SessionCredentials key, std::unique_ptr<HostedSession> kept);
    Seat(const Seat&) = delete;
    Seat& operator=(const Seat&) = delete;
    ~Seat();

    SessionTable& table;
    const SessionCredentials credentials;
    std::unique_ptr<HostedSession> session;  // Null if the table did not have it.
    std::optional<Clock::time_point> keep_until;
  };

  // From any thread, until the seat is destroyed.
  struct Holder {
    std::function<void()> hang_up;
    std::function<void(const absl::Status& cause)> end;
  };

  // A call that has the seat is hung up on, and waited for. Unavailable if it does not let go, as
  // while it closes the session.
  absl::StatusOr<std::unique_ptr<Seat>> Claim(const SessionCredentials& credentials, Holder holder);

  // Makes the call that has the session end it. One that is kept becomes due.
  void End(const std::string& id, const absl::Status& cause);

  // The kept sessions whose time is up at `now`, or that another server has taken over.
  std::vector<std::unique_ptr<Seat>> ClaimDue(Clock::time_point now);

  // Of the owner's sessions that wait for their clients and hold a place. Null if there is none.
  std::unique_ptr<Seat> ClaimLongestWaiting(const Caller& owner);

  int CountKept() const;

 private:
  struct Entry {
    std::unique_ptr<HostedSession> kept;  // Null while someone has the seat.
    Clock::time_point until;
    Holder holder;
  };

  mutable Mutex mutex_;
  ConditionVariable vacated_;
  std::map<SessionCredentials, Entry> entries_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace waymark
