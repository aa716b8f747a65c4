#pragma once

#include <memory>

#include <grpcpp/impl/service_type.h>

#include "server/session/catalog.h"

namespace waymark {

// waymark.v1.Sessions.
std::unique_ptr<grpc::Service> MakeSessionsService(SessionCatalog& catalog);

}  // namespace waymark
