// The routes under /api/v1, which docs/dashboard.md describes.
#pragma once

#include "server/catalog/service.h"
#include "server/http/exchange.h"

namespace waymark {

// A route's first match is the session's id.
inline constexpr const char* kSessionRoute = "/api/v1/sessions/([^/]+)";

// The reading calls of the gRPC API, as JSON.
void AddQueryRoutes(Service& service, httplib::Server& server);

// The calls of the Guidance service. These have the only routes that write.
void AddGuidanceRoutes(Service& service, httplib::Server& server);
bool IsWrite(const httplib::Request& request);
// Before the body of a write is read: InvalidArgument unless it is short, and JSON.
absl::Status ScreenWrite(const httplib::Request& request);

// Whole paths, point clouds and previews, in a form that is quick to draw.
void AddDrawingRoutes(Service& service, httplib::Server& server);

// Files to save.
void AddDownloadRoutes(Service& service, httplib::Server& server);

// Server-sent events.
void AddEventRoutes(Service& service, httplib::Server& server);

// The page itself, which holds no data and so needs no token.
void AddDashboardRoutes(httplib::Server& server);

}  // namespace waymark
