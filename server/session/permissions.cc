#include "server/session/permissions.h"

#include <absl/strings/str_format.h>

#include "common/status_macros.h"
#include "server/session/limit_status.h"

namespace waymark {

absl::Status CheckMayTrack(const Caller& caller, const std::string& map, bool localize,
                           bool has_options, const ServiceOptions& options) {
  if (localize) return absl::OkStatus();
  if (caller.role == Role::kVisit) {
    return absl::PermissionDeniedError(
        absl::StrFormat("the token of %s has the role visit, so it may only localize in a map: "
                        "give --map and --localize",
                        caller.name));
  }
  if (options.protect_maps && !map.empty() && has_options) {
    return absl::PermissionDeniedError(
        "this server has --protect-maps, so a session that extends a map takes no estimator "
        "options; leave out --set, or only localize");
  }
  return absl::OkStatus();
}

absl::Status CheckStoredBytes(Store& store, const std::string& space, const std::string& owner,
                              const ServiceOptions& options, int64_t more_bytes) {
  if (options.max_mib_per_space == 0 && options.max_mib_per_token == 0) return absl::OkStatus();
  WAYMARK_ASSIGN_OR_RETURN(const SpaceUsage usage, store.Usage(space, owner));
  const auto check = [&](const char* kind, int64_t bytes, int limit_mib) {
    if (limit_mib == 0 || bytes + more_bytes < int64_t{limit_mib} << 20) return absl::OkStatus();
    return OverLimit(absl::ResourceExhaustedError(
        absl::StrFormat("the %s is at its limit of %d MiB stored, which --max-mib-per-%s raises; "
                        "delete sessions or maps",
                        kind, limit_mib, kind)));
  };
  WAYMARK_RETURN_IF_ERROR(check("space", usage.of_space, options.max_mib_per_space));
  return owner.empty() ? absl::OkStatus()
                       : check("token", usage.of_owner, options.max_mib_per_token);
}

}  // namespace waymark
