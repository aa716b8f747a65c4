// The API's reading calls, from request to response. gRPC and HTTP both answer with these.
#pragma once

#include <string_view>

#include <absl/status/status.h>

#include "common/status_macros.h"
#include "server/catalog/service.h"
#include "waymark/v1/maps.pb.h"
#include "waymark/v1/sessions.pb.h"

namespace waymark {

// One caller's queries. Each first checks that the caller may ask it.
class Queries {
 public:
  // Both must outlive it. `authorization` is the header's value.
  Queries(Service& service, std::string_view authorization)
      : service_(service), authorization_(authorization) {}

  absl::Status Answer(const v1::GetPoseRequest& request, v1::GetPoseResponse& response);
  absl::Status Answer(const v1::ListSessionsRequest& request, v1::ListSessionsResponse& response);
  absl::Status Answer(const v1::GetSessionRequest& request, v1::GetSessionResponse& response);
  absl::Status Answer(const v1::ListPosesRequest& request, v1::ListPosesResponse& response);
  absl::Status Answer(const v1::ListLandmarksRequest& request, v1::ListLandmarksResponse& response);
  absl::Status Answer(const v1::GetOccupancyGridRequest& request,
                      v1::GetOccupancyGridResponse& response);

  absl::Status Answer(const v1::ListMapsRequest& request, v1::ListMapsResponse& response);
  absl::Status Answer(const v1::GetMapRequest& request, v1::GetMapResponse& response);
  absl::Status Answer(const v1::ListMapLandmarksRequest& request,
                      v1::ListMapLandmarksResponse& response);
  absl::Status Answer(const v1::ListMapKeyframesRequest& request,
                      v1::ListMapKeyframesResponse& response);

  absl::Status Answer(const v1::GetMapFloorPlanRequest& request,
                      v1::GetMapFloorPlanResponse& response);

 private:
  absl::Status AdmitToSession(const std::string& id) {
    return service_.AdmitToSession(authorization_, id);
  }
  // A map shows where others have walked, so a capture token may track in one but not read it.
  // Returns the caller's space.
  absl::StatusOr<std::string> AdmitToMaps() {
    WAYMARK_ASSIGN_OR_RETURN(const Caller caller, service_.Admit(authorization_, Role::kView));
    return caller.space;
  }

  Service& service_;
  std::string_view authorization_;
};

}  // namespace waymark
