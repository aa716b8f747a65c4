#pragma once

#include <memory>

#include <grpcpp/impl/service_type.h>

namespace waymark {

// waymark.v1.Gait.
std::unique_ptr<grpc::Service> MakeGaitService();

}  // namespace waymark
