// The gRPC channel behind a Client. Private to the SDK.
#pragma once

#include <memory>
#include <string>
#include <tuple>

#include <absl/status/statusor.h>

#include "client/sdk/client.h"
#include "common/status_macros.h"
#include "waymark/v1/gait.grpc.pb.h"
#include "waymark/v1/maps.grpc.pb.h"
#include "waymark/v1/sessions.grpc.pb.h"
#include "waymark/v1/tracking.grpc.pb.h"

namespace waymark::client {

class Connection {
 public:
  // Waits until the server answers.
  static absl::StatusOr<std::shared_ptr<const Connection>> Open(const std::string& address,
                                                                const ConnectOptions& options);

  Connection(std::string address, const ConnectOptions& options,
             const std::shared_ptr<grpc::Channel>& channel);

  v1::Tracking::Stub& tracking() const { return stub<v1::Tracking::Stub>(); }
  v1::Sessions::Stub& sessions() const { return stub<v1::Sessions::Stub>(); }
  v1::Maps::Stub& maps() const { return stub<v1::Maps::Stub>(); }
  v1::Gait::Stub& gait() const { return stub<v1::Gait::Stub>(); }

  // Makes one unary call of the Sessions or the Maps service.
  template <typename Stub, typename Request, typename Response>
  absl::StatusOr<Response> Query(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                              Response*),
                                 const Request& request) const {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + options_.query_timeout);
    Response response;
    const grpc::Status status = (stub<Stub>().*method)(&context, request, &response);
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
  template <typename Stub>
  Stub& stub() const {
    return *std::get<std::unique_ptr<Stub>>(stubs_);
  }

  std::string address_;
  ConnectOptions options_;
  std::tuple<std::unique_ptr<v1::Tracking::Stub>, std::unique_ptr<v1::Sessions::Stub>,
             std::unique_ptr<v1::Maps::Stub>, std::unique_ptr<v1::Gait::Stub>>
      stubs_;
};

SessionInfo ToSessionInfo(const v1::Session& session);

}  // namespace waymark::client
