#include "common/gait_profile.h"

#include <cmath>

#include <absl/strings/str_format.h>

#include "common/status_macros.h"

namespace waymark {
namespace {

constexpr double kMinHeightM = 0.8;
constexpr double kMaxHeightM = 2.5;
constexpr double kUsualCadenceHz = 1.8;

// False for NaN.
bool Between(double value, double low, double high) { return value >= low && value <= high; }

}  // namespace

double GaitProfile::Speed(double cadence_hz) const {
  return alpha * std::pow(cadence_hz, beta) * height_m;
}

absl::Status Validate(const GaitProfile& profile) {
  if (!Between(profile.height_m, kMinHeightM, kMaxHeightM)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("a height of %g m is outside the human range of %g to %g m; give it in "
                        "metres, such as 1.75",
                        profile.height_m, kMinHeightM, kMaxHeightM));
  }
  if (!Between(profile.beta, 0.3, 3)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("beta is %g; it must be 0.3 to 3", profile.beta));
  }
  const double step_m = profile.Speed(kUsualCadenceHz) / kUsualCadenceHz;
  if (!Between(step_m, 0.2, 1.5)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "alpha %g and beta %g give steps of %.3g m at %g Hz; a person's are 0.2 to 1.5 m",
        profile.alpha, profile.beta, step_m, kUsualCadenceHz));
  }
  if (!Between(profile.speed_sigma, 0, 1)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "speed_sigma is %g; it is a share of the speed, from 0 to 1", profile.speed_sigma));
  }
  return absl::OkStatus();
}

absl::StatusOr<GaitProfile> ProfileFromHeight(double height_m) {
  const GaitProfile profile{.height_m = height_m};
  WAYMARK_RETURN_IF_ERROR(Validate(profile));
  return profile;
}

}  // namespace waymark
