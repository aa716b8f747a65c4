// Between the types of guidance.h and the API's messages.
#pragma once

#include <absl/status/statusor.h>

#include "common/guidance.h"
#include "waymark/v1/guidance.pb.h"

namespace waymark {

v1::GuidanceStyle ToProto(const GuidanceStyle& style);
// It has passed Validate.
absl::StatusOr<GuidanceStyle> FromProto(const v1::GuidanceStyle& message);

v1::Instruction ToProto(const Instruction& instruction);
Instruction FromProto(const v1::Instruction& message);

v1::FrameGuidance ToProto(const Guidance& guidance);
Guidance FromProto(const v1::FrameGuidance& message);

// A kind that is not known becomes kNone.
v1::GuidanceOrder ToProto(const GuidanceOrder& order);
GuidanceOrder FromProto(const v1::GuidanceOrder& message);

v1::PlacePosition ToProto(const PlacePosition& position);
PlacePosition FromProto(const v1::PlacePosition& message);

v1::Place ToProto(const Place& place);
Place FromProto(const v1::Place& message);

v1::GetRouteResponse ToProto(const RoutePreview& route);
RoutePreview FromProto(const v1::GetRouteResponse& message);

}  // namespace waymark
