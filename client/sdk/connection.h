// The gRPC channel behind a Client. Private to the SDK.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include <absl/status/statusor.h>
#include <grpcpp/channel.h>

#include "client/sdk/client.h"
#include "common/mutex.h"
#include "common/status_macros.h"
#include "waymark/v1/gait.grpc.pb.h"
#include "waymark/v1/maps.grpc.pb.h"
#include "waymark/v1/sessions.grpc.pb.h"
#include "waymark/v1/tracking.grpc.pb.h"

namespace waymark::client {

class Connection;

// The context of one call, with the token.
struct CallContext : grpc::ClientContext {
  // A proxy sends all calls with one route to the same replica. The default is the last that
  // worked.
  explicit CallContext(const Connection& connection, uint64_t route = 0);
};

class Connection {
 public:
  // Waits until the server answers.
  static absl::StatusOr<std::shared_ptr<const Connection>> Open(const std::string& address,
                                                                const ConnectOptions& options);

  Connection(std::string address, ConnectOptions options);

  const ConnectOptions& options() const { return options_; }

  // A call keeps its channel, so a stub need not outlive it.
  std::shared_ptr<grpc::Channel> channel() const;
  v1::Sessions::Stub sessions() const { return {channel()}; }
  v1::Maps::Stub maps() const { return {channel()}; }
  v1::Gait::Stub gait() const { return {channel()}; }

  // Gives later calls a new socket. One that has gone silent looks sound for a long time.
  void Renew() const;

  // Of the last session that opened, or 0.
  uint64_t good_route() const { return good_route_; }
  void NoteGoodRoute(uint64_t route) const { good_route_ = route; }

  // Makes one unary call of any service.
  template <typename Stub, typename Request, typename Response>
  absl::StatusOr<Response> Query(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                              Response*),
                                 const Request& request) const {
    CallContext context(*this);
    context.set_deadline(std::chrono::system_clock::now() + options_.query_timeout);
    Response response;
    const grpc::Status status = (Stub(channel()).*method)(&context, request, &response);
    if (!status.ok()) return ToStatus(status);
    return response;
  }

  template <typename Method, typename Request, typename OnPage>
  absl::Status ForEachPage(Method method, Request request, const OnPage& on_page) const {
    do {
      WAYMARK_ASSIGN_OR_RETURN(const auto page, Query(method, request));
      on_page(page);
      request.set_page_token(page.next_page_token());
    } while (!request.page_token().empty());
    return absl::OkStatus();
  }

  // With the same code. A fault of the link gets the server's address.
  absl::Status ToStatus(const grpc::Status& status) const;

 private:
  absl::Status WhyUnreachable() const;

  const std::string address_;
  const ConnectOptions options_;
  mutable std::atomic<uint64_t> good_route_ = 0;
  mutable Mutex mutex_;
  mutable std::shared_ptr<grpc::Channel> channel_ ABSL_GUARDED_BY(mutex_);
};

SessionInfo ToSessionInfo(const v1::Session& session);

}  // namespace waymark::client
