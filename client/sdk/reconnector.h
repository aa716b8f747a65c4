// What a session does between its calls: whether to make another, when, and by which route.
// Private to the SDK.
#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <random>

#include <absl/status/statusor.h>

#include "client/sdk/connection.h"
#include "client/sdk/link_budget.h"
#include "client/sdk/tracking_session.h"

namespace waymark::client {

// For the session's own thread. `connection` and `options` must outlive it.
class Reconnector {
 public:
  Reconnector(const Connection& connection, const SessionOptions& options);

  uint64_t route() const { return route_; }

  // The server has answered `opened` on the present call.
  void NoteLinked();
  // The session has got on, so the next break is given the whole timeout.
  void NoteProgress() { broken_since_.reset(); }

  // After a call that ended with `fault`: when to make the next. An error is what the session ends
  // with.
  absl::StatusOr<Clock::time_point> PlanNextCall(const absl::Status& fault, bool resumable);

 private:
  absl::StatusOr<Clock::time_point> PlanResumption(const absl::Status& fault, bool was_linked);

  const Connection& connection_;
  const SessionOptions& options_;
  const Clock::time_point open_by_;
  std::mt19937_64 random_{std::random_device()()};
  uint64_t route_ = random_();
  int calls_ = 0;
  bool linked_ = false;
  std::optional<Clock::time_point> broken_since_;
  absl::Status break_cause_;
  std::chrono::milliseconds backoff_{};
};

}  // namespace waymark::client
