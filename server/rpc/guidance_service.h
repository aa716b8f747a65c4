#pragma once

#include <memory>

#include <grpcpp/impl/service_type.h>

#include "server/catalog/service.h"

namespace waymark {

// waymark.v1.Guidance.
std::unique_ptr<grpc::Service> MakeGuidanceService(Service& service);

}  // namespace waymark
