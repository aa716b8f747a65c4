// The calls of the Guidance service, from request to response. gRPC and HTTP both answer with
// these.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include <absl/status/statusor.h>

#include "server/catalog/service.h"
#include "waymark/v1/guidance.pb.h"

namespace waymark {

// One caller's. Each first checks that the caller may make it.
class GuidanceCalls {
 public:
  // Both must outlive it. `authorization` is the header's value.
  GuidanceCalls(Service& service, std::string_view authorization)
      : service_(service), maps_(service.store->maps()), authorization_(authorization) {}

  absl::Status Answer(const v1::AddPlaceRequest& request, v1::AddPlaceResponse& response);
  absl::Status Answer(const v1::ListPlacesRequest& request, v1::ListPlacesResponse& response);
  absl::Status Answer(const v1::UpdatePlaceRequest& request, v1::UpdatePlaceResponse& response);
  absl::Status Answer(const v1::DeletePlaceRequest& request, v1::DeletePlaceResponse& response);
  absl::Status Answer(const v1::GetRouteRequest& request, v1::GetRouteResponse& response);
  absl::Status Answer(const v1::SetDestinationRequest& request,
                      v1::SetDestinationResponse& response);

 private:
  // Where the request's session was, with its landmarks as it left them.
  absl::StatusOr<PlacePosition> FindSpot(const Caller& caller, const v1::AddPlaceRequest& request,
                                         int64_t map, std::vector<Landmark>& landmarks);

  Service& service_;
  MapStore& maps_;
  std::string_view authorization_;
};

}  // namespace waymark
