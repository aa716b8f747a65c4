#include "client/sdk/track_messages.h"

#include "client/sdk/connection.h"
#include "common/guidance_conversion.h"
#include "common/proto_conversion.h"

namespace waymark::client {
namespace {

std::vector<Warning> ToWarnings(const google::protobuf::RepeatedPtrField<v1::Warning>& messages) {
  std::vector<Warning> warnings;
  for (const v1::Warning& message : messages) warnings.push_back(FromProto(message));
  return warnings;
}

template <typename Message>
std::vector<ConditionChange> ConditionChangesOf(const Message& message) {
  std::vector<ConditionChange> changes;
  for (const auto& change : message.condition_changes()) changes.push_back(FromProto(change));
  return changes;
}

}  // namespace

v1::OpenSession ToOpenSession(const SessionOptions& options) {
  v1::OpenSession open;
  *open.mutable_rig() = ToProto(options.rig);
  open.set_pacing(options.pacing == Pacing::kLive ? v1::PACING_LIVE : v1::PACING_RECORDING);
  open.set_name(options.name);
  open.set_map(options.map);
  open.set_localize(options.localize);
  if (options.gait) *open.mutable_gait() = ToProto(*options.gait);
  open.mutable_options()->insert(options.estimator.begin(), options.estimator.end());
  open.set_resumable(options.reconnect_timeout.count() > 0);
  open.set_allow_preview(options.allow_preview);
  if (options.guidance) {
    v1::GuidanceOptions& guidance = *open.mutable_guidance();
    guidance.set_destination(options.guidance->destination);
    *guidance.mutable_style() = ToProto(options.guidance->style);
    guidance.set_allow_helper(options.guidance->allow_helper);
  }
  return open;
}

FrameResult ToResult(const v1::FrameResult& message) {
  FrameResult result;
  result.sequence = message.sequence();
  if (message.has_pose()) {
    result.pose = FromProto(message.pose());
  } else if (message.skipped() == v1::SKIP_REASON_STALE) {
    result.skipped = SkipReason::kStale;
  } else {
    result.skipped =
        message.skipped() == v1::SKIP_REASON_DAMAGED ? SkipReason::kDamaged : SkipReason::kOther;
  }
  result.map_reset = message.map_reset();
  result.map_update = FromProto(message.map_update());
  result.warnings = ToWarnings(message.warnings());
  result.condition_changes = ConditionChangesOf(message);
  result.server_time = std::chrono::nanoseconds(message.server_time_ns());
  if (message.has_guidance()) result.guidance = FromProto(message.guidance());
  return result;
}

SessionEnd ToSessionEnd(const v1::SessionClosed& message) {
  return {ToSessionInfo(message.session()), ToWarnings(message.warnings()),
          ConditionChangesOf(message)};
}

}  // namespace waymark::client
