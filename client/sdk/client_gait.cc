// The calls of Client that concern gait.
#include "client/sdk/client.h"
#include "client/sdk/connection.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"

namespace waymark::client {
namespace {

constexpr int kPositionsPerRequest = 10'000;

// `request` holds what the first one needs. If a write fails, Finish tells why.
template <typename Request, typename Stream>
void SendWalk(Request request, const Trajectory& walk, Stream& stream) {
  for (const TimedPose& timed : walk) {
    if (request.walk_size() == kPositionsPerRequest) {
      if (!stream.Write(request)) return;
      request.Clear();
    }
    v1::TimedPosition& position = *request.add_walk();
    position.set_time_ns(timed.time_ns);
    *position.mutable_position() = ToProto(timed.pose.translation);
  }
  stream.WriteLast(request, {});
}

absl::StatusOr<FittedProfile> Calibrate(const Connection& connection, v1::CalibrateRequest request,
                                        const Trajectory& walk, std::optional<double> height_m) {
  if (height_m) request.set_height_m(*height_m);
  CallContext context(connection);
  v1::CalibrateResponse response;
  const auto writer = connection.gait().Calibrate(&context, &response);
  SendWalk(std::move(request), walk, *writer);
  WAYMARK_RETURN_IF_ERROR(connection.ToStatus(writer->Finish()));
  FittedProfile fitted;
  WAYMARK_ASSIGN_OR_RETURN(fitted.profile, FromProto(response.profile()));
  if (response.has_summary()) fitted.summary = FromProto(response.summary());
  return fitted;
}

}  // namespace

absl::StatusOr<RescaledWalk> Client::Rescale(const Trajectory& walk, const GaitProfile& profile,
                                             const RescaleOptions& options) const {
  v1::RescaleRequest request;
  *request.mutable_profile() = ToProto(profile);
  request.set_causal(options.causal);
  request.mutable_options()->insert(options.filter.begin(), options.filter.end());
  CallContext context(*connection_);
  const auto stream = connection_->gait().Rescale(&context);
  SendWalk(std::move(request), walk, *stream);

  RescaledWalk result;
  std::vector<Eigen::Vector3d> positions;
  for (v1::RescaleResponse response; stream->Read(&response);) {
    if (response.has_summary()) result.summary = FromProto(response.summary());
    for (const v1::Vector3& position : response.positions()) {
      positions.push_back(FromProto(position));
    }
    result.scales.insert(result.scales.end(), response.scales().begin(), response.scales().end());
  }
  WAYMARK_RETURN_IF_ERROR(connection_->ToStatus(stream->Finish()));
  if (positions.size() != walk.size() || result.scales.size() != walk.size()) {
    return absl::InternalError("the server did not answer for each pose of the walk");
  }
  result.walk = walk;
  for (size_t i = 0; i < walk.size(); ++i) result.walk[i].pose.translation = positions[i];
  return result;
}

absl::StatusOr<FittedProfile> Client::CalibrateGait(const Trajectory& metric_walk,
                                                    std::optional<double> height_m) const {
  return Calibrate(*connection_, {}, metric_walk, height_m);
}

absl::StatusOr<FittedProfile> Client::CalibrateGait(const std::vector<MetronomeTrial>& trials,
                                                    std::optional<double> height_m) const {
  v1::CalibrateRequest request;
  for (const MetronomeTrial& trial : trials) {
    v1::MetronomeTrial& message = *request.add_trials();
    message.set_cadence_hz(trial.cadence_hz);
    message.set_speed_mps(trial.speed_mps);
  }
  return Calibrate(*connection_, std::move(request), {}, height_m);
}

}  // namespace waymark::client
