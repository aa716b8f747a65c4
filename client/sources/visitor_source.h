#pragma once

#include <memory>

#include <absl/status/statusor.h>

#include "client/frames/source.h"

namespace waymark::client {

// sim:visitor: the cameras of a walker in the simulated building, who goes where the instructions
// say. The frames end once it has arrived, or has long heard nothing that gets it on.
absl::StatusOr<std::unique_ptr<Source>> OpenVisitorSource(const SourceOptions& options);

}  // namespace waymark::client
