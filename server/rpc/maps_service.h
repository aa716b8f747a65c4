#pragma once

#include <cstddef>
#include <memory>

#include <grpcpp/impl/service_type.h>

#include "server/session/map_library.h"

namespace waymark {

// waymark.v1.Maps.
std::unique_ptr<grpc::Service> MakeMapsService(MapLibrary& library, size_t max_import_bytes);

}  // namespace waymark
