// Between the SDK's types and the messages of Tracking.Track. Private to the SDK.
#pragma once

#include <vector>

#include "client/sdk/tracking_session.h"
#include "waymark/v1/tracking.pb.h"

namespace waymark::client {

v1::OpenSession ToOpenSession(const SessionOptions& options);

FrameResult ToResult(const v1::FrameResult& message);
SessionEnd ToSessionEnd(const v1::SessionClosed& message);

}  // namespace waymark::client
