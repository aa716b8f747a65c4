// Pages of a map's landmarks and keyframe poses. Each reads only the records that it needs.

#pragma once

#include "server/store/map_store.h"

namespace waymark {

// By rising id. InvalidArgument for a box that is inside out.
absl::Status ListPage(MapStore& store, const std::string& space,
                      const v1::ListMapLandmarksRequest& request,
                      v1::ListMapLandmarksResponse& response);
absl::Status ListPage(MapStore& store, const std::string& space,
                      const v1::ListMapKeyframesRequest& request,
                      v1::ListMapKeyframesResponse& response);

}  // namespace waymark
