#pragma once

#include <memory>

#include <grpcpp/impl/service_type.h>

#include "server/session/session_host.h"

namespace waymark {

// waymark.v1.Tracking. Each stream gets a thread, which the service's destructor waits for.
std::unique_ptr<grpc::Service> MakeTrackingService(SessionHost& host);

}  // namespace waymark
