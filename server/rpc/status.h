#pragma once

#include <string>

#include <absl/status/status.h>
#include <grpcpp/support/status.h>

#include "server/session/contain.h"

namespace waymark {

// The two libraries number their codes alike.
inline grpc::Status ToGrpc(const absl::Status& status) {
  // The message travels in a header, escaped, and clients refuse headers over 8 KiB.
  constexpr size_t kMaxMessageBytes = 2000;
  return {static_cast<grpc::StatusCode>(status.code()),
          std::string(status.message().substr(0, kMaxMessageBytes))};
}

// Calls `work`, which returns an absl::Status, and lets no exception reach gRPC.
template <typename Work>
grpc::Status Handle(const Work& work) {
  return ToGrpc(ContainExceptions(work));
}

}  // namespace waymark
