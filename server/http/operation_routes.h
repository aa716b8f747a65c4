#pragma once

#include "server/http/exchange.h"
#include "server/session/service.h"

namespace waymark {

// Liveness, readiness and metrics.
void AddOperationRoutes(Service& service, httplib::Server& server);

}  // namespace waymark
