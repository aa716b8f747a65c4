#include "server/rpc/guidance_service.h"

#include "server/catalog/guidance_calls.h"
#include "server/rpc/authorization.h"
#include "waymark/v1/guidance.grpc.pb.h"

namespace waymark {
namespace {

class GuidanceService final : public v1::Guidance::Service {
 public:
  explicit GuidanceService(waymark::Service& service) : service_(service) {}

  grpc::Status AddPlace(grpc::ServerContext* context, const v1::AddPlaceRequest* request,
                        v1::AddPlaceResponse* response) override {
    return Answer(*context, *request, *response);
  }

  grpc::Status ListPlaces(grpc::ServerContext* context, const v1::ListPlacesRequest* request,
                          v1::ListPlacesResponse* response) override {
    return Answer(*context, *request, *response);
  }

  grpc::Status UpdatePlace(grpc::ServerContext* context, const v1::UpdatePlaceRequest* request,
                           v1::UpdatePlaceResponse* response) override {
    return Answer(*context, *request, *response);
  }

  grpc::Status DeletePlace(grpc::ServerContext* context, const v1::DeletePlaceRequest* request,
                           v1::DeletePlaceResponse* response) override {
    return Answer(*context, *request, *response);
  }

  grpc::Status GetRoute(grpc::ServerContext* context, const v1::GetRouteRequest* request,
                        v1::GetRouteResponse* response) override {
    return Answer(*context, *request, *response);
  }

  grpc::Status SetDestination(grpc::ServerContext* context,
                              const v1::SetDestinationRequest* request,
                              v1::SetDestinationResponse* response) override {
    return Answer(*context, *request, *response);
  }

 private:
  template <typename Request, typename Response>
  grpc::Status Answer(const grpc::ServerContext& context, const Request& request,
                      Response& response) {
    return Handle([&] {
      return GuidanceCalls(service_, AuthorizationOf(context)).Answer(request, response);
    });
  }

  waymark::Service& service_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeGuidanceService(Service& service) {
  return std::make_unique<GuidanceService>(service);
}

}  // namespace waymark
