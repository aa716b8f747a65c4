#include "server/rpc/gait_service.h"

#include <utility>
#include <vector>

#include <absl/strings/str_format.h>
#include <grpcpp/support/method_handler.h>

#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/gait/profile_fit.h"
#include "server/gait/rescale.h"
#include "server/rpc/lasting_call.h"
#include "server/rpc/raw_requests.h"
#include "waymark/v1/gait.grpc.pb.h"

namespace waymark {
namespace {

constexpr size_t kMaxWalkPositions = 1'000'000;
constexpr size_t kPositionsPerResponse = 10'000;

// A position is two parts, and a whole walk may come in one request.
constexpr int kMaxGaitRequestParts = 2 * kMaxWalkPositions + 1000;

template <typename Response>
using RawStream = grpc::ServerReaderWriter<Response, grpc::ByteBuffer>;

// Reads to the end, and returns the first request without its part of the walk.
template <typename Request, typename Response>
absl::StatusOr<Request> ReadWalk(RawStream<Response>& stream, IdleWatch& idle, Trajectory& walk) {
  Request first;
  grpc::ByteBuffer bytes;
  for (bool is_first = true; stream.Read(&bytes); is_first = false) {
    Request request;
    WAYMARK_RETURN_IF_ERROR(ParseRequest(bytes, kMaxGaitRequestParts, request));
    if (request.walk_size() > 0) idle.NoteLife();
    if (walk.size() + request.walk_size() > kMaxWalkPositions) {
      return absl::InvalidArgumentError(
          absl::StrFormat("the walk has over %d positions; thin it to 20 a second, or split it",
                          kMaxWalkPositions));
    }
    for (const v1::TimedPosition& timed : request.walk()) {
      walk.push_back({timed.time_ns(), {.translation = FromProto(timed.position())}});
    }
    request.clear_walk();
    if (is_first) first = request;
  }
  return first;
}

absl::StatusOr<std::vector<double>> FindScales(const v1::RescaleRequest& request,
                                               const Trajectory& walk, v1::WalkSummary& summary) {
  if (!request.has_profile()) {
    return absl::InvalidArgumentError("the first request needs a profile, with at least a height");
  }
  if (!request.causal() && !request.options().empty()) {
    return absl::InvalidArgumentError("options are for the causal filter; the smoother has none");
  }
  WAYMARK_ASSIGN_OR_RETURN(const GaitProfile profile, FromProto(request.profile()));
  WAYMARK_ASSIGN_OR_RETURN(const GaitOptions options,
                           ParseGaitOptions({request.options().begin(), request.options().end()}));
  WAYMARK_ASSIGN_OR_RETURN(const WalkSurvey survey, SurveyWalk(walk, profile));
  summary = ToProto(survey.summary);
  if (request.causal()) return FilterScales(walk, profile, options);
  return SmoothScales(walk, survey, profile);
}

absl::Status AnswerRescale(const v1::RescaleRequest& request, Trajectory& walk,
                           RawStream<v1::RescaleResponse>& stream) {
  v1::RescaleResponse response;
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<double> scales,
                           FindScales(request, walk, *response.mutable_summary()));
  walk = ApplyScales(walk, scales);
  for (size_t i = 0; i < walk.size(); ++i) {
    *response.add_positions() = ToProto(walk[i].pose.translation);
    response.add_scales(scales[i]);
    if ((i + 1) % kPositionsPerResponse != 0 && i + 1 < walk.size()) continue;
    if (!stream.Write(response)) return absl::CancelledError("the client has gone");
    response.Clear();
  }
  return absl::OkStatus();
}

absl::Status AnswerCalibrate(const v1::CalibrateRequest& request, Trajectory& walk,
                             RawStream<v1::CalibrateResponse>& stream) {
  v1::CalibrateResponse response;
  WAYMARK_ASSIGN_OR_RETURN(
      GaitProfile profile,
      ProfileFromHeight(request.has_height_m() ? request.height_m() : kAverageWalker.height_m));
  if (request.trials().empty()) {
    WAYMARK_ASSIGN_OR_RETURN(const WalkSurvey survey, SurveyWalk(walk, profile));
    WAYMARK_ASSIGN_OR_RETURN(profile, FitProfile(survey, profile.height_m));
    *response.mutable_summary() = ToProto(survey.summary);
  } else {
    if (!walk.empty()) return absl::InvalidArgumentError("give a walk or trials, not both");
    std::vector<MetronomeTrial> trials;
    for (const v1::MetronomeTrial& trial : request.trials()) {
      trials.push_back({trial.cadence_hz(), trial.speed_mps()});
    }
    WAYMARK_ASSIGN_OR_RETURN(profile, FitProfile(trials, profile.height_m));
  }
  *response.mutable_profile() = ToProto(profile);
  stream.Write(response);
  return absl::OkStatus();
}

class GaitService final : public v1::Gait::Service {
 public:
  explicit GaitService(waymark::Service& service)
      : service_(service),
        walks_(service.options.max_sessions, "walks at once", "--max-sessions",
               service.options.shares) {
    Serve("Rescale", AnswerRescale);
    Serve("Calibrate", AnswerCalibrate);
  }

 private:
  // The generated handlers would parse a request before it could be weighed. On the wire, a stream
  // with one response is the same as a call that has one.
  template <typename Request, typename Response>
  void Serve(const char* method,
             absl::Status (*answer)(const Request&, Trajectory&, RawStream<Response>&)) {
    const auto handle = [this, answer](GaitService*, grpc::ServerContext* context,
                                       RawStream<Response>* stream) {
      return HandleLasting(
          service_, *context, std::nullopt, &walks_, [&](const OpenCalls::Pass&) -> absl::Status {
            Trajectory walk;
            std::optional<IdleWatch> idle(std::in_place, *context, service_.options.idle_timeout);
            WAYMARK_ASSIGN_OR_RETURN(const Request request,
                                     (ReadWalk<Request, Response>(*stream, *idle, walk)));
            idle.reset();
            return context->IsCancelled() ? absl::CancelledError("the upload was broken off")
                                          : answer(request, walk, *stream);
          });
    };
    const int index =
        Request::descriptor()->file()->FindServiceByName("Gait")->FindMethodByName(method)->index();
    MarkMethodStreamed(
        index, new grpc::internal::BidiStreamingHandler<GaitService, grpc::ByteBuffer, Response>(
                   handle, this));
  }

  waymark::Service& service_;
  Quota walks_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeGaitService(Service& service) {
  return std::make_unique<GaitService>(service);
}

}  // namespace waymark
