// The gRPC channel behind a Client. Private to the SDK.
#pragma once

#include <memory>
#include <string>

#include <absl/status/statusor.h>

#include "client/sdk/client.h"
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

  v1::Tracking::Stub& tracking() const { return *tracking_; }
  v1::Sessions::Stub& sessions() const { return *sessions_; }

  // Makes one unary call of the Sessions service.
  template <typename Request, typename Response>
  absl::StatusOr<Response> Query(grpc::Status (v1::Sessions::Stub::*method)(grpc::ClientContext*,
                                                                            const Request&,
                                                                            Response*),
                                 const Request& request) const {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + options_.query_timeout);
    Response response;
    const grpc::Status status = (sessions().*method)(&context, request, &response);
    if (!status.ok()) return ToStatus(status);
    return response;
  }

  // With the same code. A fault of the link gets the server's address.
  absl::Status ToStatus(const grpc::Status& status) const;

 private:
  std::string address_;
  ConnectOptions options_;
  std::unique_ptr<v1::Tracking::Stub> tracking_;
  std::unique_ptr<v1::Sessions::Stub> sessions_;
};

SessionInfo ToSessionInfo(const v1::Session& session);

}  // namespace waymark::client
