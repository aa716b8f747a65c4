// The bytes that stand for a pose or a landmark in the store. Damaged bytes give DataLoss.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include <absl/status/statusor.h>

#include "common/estimate.h"
#include "waymark/v1/sessions.pb.h"

namespace waymark {

std::string EncodeRecord(const Rigid3& transform);
std::string EncodeRecord(const Pose& pose);          // Leaves out the time.
std::string EncodeRecord(const Landmark& landmark);  // Leaves out the id.

absl::StatusOr<Rigid3> DecodeTransform(std::string_view bytes);
absl::StatusOr<Pose> DecodePose(int64_t time_ns, std::string_view bytes);
absl::StatusOr<Landmark> DecodeLandmark(uint64_t id, std::string_view bytes);
absl::StatusOr<v1::Session> DecodeSession(std::string_view bytes);

}  // namespace waymark
