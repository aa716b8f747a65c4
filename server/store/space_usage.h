// How much of the store a space takes, and a token in it.

#pragma once

#include <string>

#include "server/store/database.h"
#include "waymark/v1/sessions.pb.h"

namespace waymark {

// In bytes. A space has its sessions and its maps. A token's name has its sessions, and what they
// have added to maps.
struct SpaceUsage {
  int64_t of_space = 0;
  int64_t of_owner = 0;
};

// A session counts with the usual size of a pose's rows and of a landmark's.
inline int64_t BytesOf(const v1::SessionTotals& totals) {
  return static_cast<int64_t>(350 * (totals.frames() - totals.dropped()) + 50 * totals.landmarks());
}

absl::StatusOr<SpaceUsage> ReadSpaceUsage(Transaction& transaction, const std::string& space,
                                          const std::string& owner);

}  // namespace waymark
