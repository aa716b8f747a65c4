// What a call of the synchronous API needs if it may last.

#pragma once

#include <atomic>
#include <thread>

#include <grpcpp/grpcpp.h>

#include "common/status_macros.h"
#include "server/rpc/authorization.h"
#include "server/session/periodic.h"

namespace waymark {

// Admits the caller, takes a place of `quota` if there is one, and calls `work` with the pass. A
// revoked token's call is hung up on, unless it has ended by then.
template <typename Work>
grpc::Status HandleLasting(Service& service, grpc::ServerContext& context, std::optional<Role> role,
                           Quota* quota, const Work& work) {
  const absl::StatusOr<Caller> caller = service.Admit(AuthorizationOf(context), role);
  if (!caller.ok()) return ToGrpc(caller.status());
  const absl::Status status = ContainExceptions([&]() -> absl::Status {
    WAYMARK_ASSIGN_OR_RETURN(const Quota::Ticket ticket,
                             quota != nullptr ? quota->Take(*caller) : Quota::Ticket());
    const OpenCalls::Pass pass(service.calls, *caller, {.hang_up = [&] { context.TryCancel(); }});
    return work(pass);
  });
  service.metrics.CountRefusal(status);
  return ToGrpc(status);
}

// Hangs up on an upload that has stalled, so that it does not keep its place.
class IdleWatch {
 public:
  IdleWatch(grpc::ServerContext& context, std::chrono::milliseconds timeout)
      : thread_(Periodically(timeout / 2, [this, &context] {
          if (++silent_halves_ > 2) context.TryCancel();
        })) {}

  void NoteLife() { silent_halves_ = 0; }

 private:
  std::atomic<int> silent_halves_ = 0;
  std::jthread thread_;
};

}  // namespace waymark
