#include "client/sdk/connection.h"

#include <algorithm>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_format.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include "common/proto_conversion.h"

namespace waymark::client {
namespace {

bool IsHostAndPort(const std::string& address) {
  const size_t colon = address.rfind(':');
  int port = 0;
  return colon != std::string::npos && colon > 0 && address.find('/') == std::string::npos &&
         absl::SimpleAtoi(address.substr(colon + 1), &port) && port > 0 && port < 65536;
}

grpc::ChannelArguments ChannelArguments() {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);  // They would buffer a stream's first frames.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 200);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2'000);
  // Without pings, a link that goes silent would leave a stream waiting for ever.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 15'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 15'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  return arguments;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Connection>> Connection::Open(const std::string& address,
                                                                   const ConnectOptions& options) {
  if (!IsHostAndPort(address)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the server's address is '%s'; it must be HOST:PORT, as %s", address, kDefaultServer));
  }
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError("the token holds a space or a character that is not ASCII");
  }
  if (!options.tls_roots.empty() &&
      !absl::StrContains(options.tls_roots, "-----BEGIN CERTIFICATE-----")) {
    return absl::InvalidArgumentError("the certificates to trust are not in PEM");
  }
  auto connection = std::make_shared<const Connection>(address, options);
  if (connection->channel()->WaitForConnected(std::chrono::system_clock::now() +
                                              options.connect_timeout)) {
    return connection;
  }
  return connection->WhyUnreachable();
}

CallContext::CallContext(const Connection& connection, uint64_t route) {
  if (route == 0) route = connection.good_route();
  if (route != 0) AddMetadata("waymark-route", std::to_string(route));
  const std::string& token = connection.options().token;
  if (!token.empty()) AddMetadata("authorization", "Bearer " + token);
}

Connection::Connection(std::string address, ConnectOptions options)
    : address_(std::move(address)), options_(std::move(options)) {
  Renew();
}

std::shared_ptr<grpc::Channel> Connection::channel() const {
  const MutexLock lock(mutex_);
  return channel_;
}

void Connection::Renew() const {
  const auto credentials = options_.tls ? grpc::SslCredentials({options_.tls_roots, "", ""})
                                        : grpc::InsecureChannelCredentials();
  const MutexLock lock(mutex_);
  channel_ = grpc::CreateCustomChannel("dns:///" + address_, credentials, ChannelArguments());
}

// gRPC tells why a channel has failed only to a call.
absl::Status Connection::WhyUnreachable() const {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::milliseconds(200));
  v1::GetSessionResponse response;
  const std::string cause = sessions().GetSession(&context, {}, &response).error_message();
  const char* advice =
      "check that waymark-server is running, and that this is its --listen address";
  if (options_.tls &&
      (absl::StrContains(cause, "handshake") || absl::StrContains(cause, "peer certificate"))) {
    advice =
        "TLS failed; check that the server uses it, that its certificate is trusted (--tls-ca), "
        "and that the certificate is for this host";
  } else if (!options_.tls &&
             (absl::StrContains(cause, "Socket closed") || absl::StrContains(cause, "reset"))) {
    advice = "it hung up at once; it may use TLS (--tls), or not be a gRPC server";
  }
  return absl::UnavailableError(
      absl::StrFormat("cannot reach a server at %s; %s", address_, advice));
}

absl::Status Connection::ToStatus(const grpc::Status& status) const {
  const auto code = static_cast<absl::StatusCode>(status.error_code());
  const auto at_server = [&](const char* what) {
    return absl::Status(
        code, absl::StrFormat("the server at %s %s (%s)", address_, what, status.error_message()));
  };
  switch (code) {
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kCancelled:
      return at_server("is not available");
    case absl::StatusCode::kDeadlineExceeded:
      return at_server("did not answer in time");
    case absl::StatusCode::kUnimplemented:
      return at_server("does not offer this call; it may be older, or not Waymark");
    case absl::StatusCode::kResourceExhausted:
      if (absl::StartsWith(status.error_message(), "Received message larger than max"))
        return at_server("takes no request this large, unless --max-message-mib is raised");
      [[fallthrough]];
    default:
      return {code, status.error_message()};
  }
}

SessionInfo ToSessionInfo(const v1::Session& session) {
  const v1::SessionTotals& totals = session.totals();
  SessionState state = SessionState::kInterrupted;
  if (session.state() == v1::SESSION_STATE_OPEN) state = SessionState::kOpen;
  if (session.state() == v1::SESSION_STATE_FINISHED) state = SessionState::kFinished;
  const absl::StatusOr<GaitProfile> gait = FromProto(session.gait());
  const absl::StatusOr<RigCalibration> refined = FromProto(session.refined_rig());
  return {.id = session.id(),
          .name = session.name(),
          .state = state,
          .started_unix_ns = session.started_unix_ns(),
          .ended_unix_ns = session.ended_unix_ns(),
          .rig = FromProto(session.rig()).value_or(RigCalibration()),
          .options = {session.options().begin(), session.options().end()},
          .map = session.map(),
          .localize = session.localize(),
          .gait = gait.ok() ? std::optional(*gait) : std::nullopt,
          .owner = session.owner(),
          .frames = totals.frames(),
          .tracked = totals.tracked(),
          .dropped = totals.dropped(),
          .landmarks = totals.landmarks(),
          .path_length_m = totals.path_length_m(),
          .metric = !totals.arbitrary_scale(),
          .cadence_hz = totals.cadence_hz(),
          .scale_sigma = totals.scale_sigma(),
          .loop_closures = totals.loop_closures(),
          .relocalizations = totals.relocalizations(),
          .restarts = totals.restarts(),
          .diagnostics = {totals.diagnostics().begin(), totals.diagnostics().end()},
          .refined_rig = refined.ok() ? std::optional(*refined) : std::nullopt,
          .gravity_in_map = session.has_gravity_in_map()
                                ? std::optional(FromProto(session.gravity_in_map()))
                                : std::nullopt,
          .notices = FromProto(NoticesOf(session))};
}

}  // namespace waymark::client
