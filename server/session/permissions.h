// What a caller may ask of a session, and how much it may store.

#pragma once

#include <string>

#include "server/access/caller.h"
#include "server/session/service_options.h"
#include "server/store/store.h"

namespace waymark {

// PermissionDenied if the caller's role or the server's protection of maps forbids the session.
absl::Status CheckMayTrack(const Caller& caller, const std::string& map, bool localize,
                           bool has_options, const ServiceOptions& options);

// ResourceExhausted if the space or the owner would be over its limit with `more_bytes`.
absl::Status CheckStoredBytes(Store& store, const std::string& space, const std::string& owner,
                              const ServiceOptions& options, int64_t more_bytes = 0);

}  // namespace waymark
