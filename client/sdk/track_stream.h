// A TrackingSession on the Tracking.Track call. Private to the SDK.
#pragma once

#include <memory>

#include <absl/status/statusor.h>

#include "client/sdk/tracking_session.h"

namespace waymark::client {

class Connection;

absl::StatusOr<std::unique_ptr<TrackingSession>> OpenTrackStream(
    std::shared_ptr<const Connection> connection, const SessionOptions& options,
    ResultHandler on_result);

}  // namespace waymark::client
