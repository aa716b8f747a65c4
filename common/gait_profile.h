// How fast a wearer walks at each cadence.
#pragma once

#include <absl/status/statusor.h>

namespace waymark {

// Speed = alpha * cadence^beta * height (Gutiérrez Gómez 2012, eq. 4.5). The defaults are those of
// that thesis's walker, and stand for anyone who has not been measured.
struct GaitProfile {
  double height_m = 0;
  double alpha = 0.329;
  double beta = 1.534;
  double speed_sigma = 0.15;  // Relative: how far the law may be off for this wearer, all day.

  // In metres a second, at this many steps a second.
  double Speed(double cadence_hz) const;
};

// A walk over a known distance, timed while stepping to a metronome.
struct MetronomeTrial {
  double cadence_hz = 0;
  double speed_mps = 0;
};

// How a finished walk was spent.
struct WalkSummary {
  double cadence_hz = 0;  // The median while walking.
  double walking_s = 0;
  double stairs_s = 0;
  double other_s = 0;  // Stops, waving and gaps.
};

// InvalidArgument, with the field and the likely cause, unless a person could walk like this.
absl::Status Validate(const GaitProfile& profile);

absl::StatusOr<GaitProfile> ProfileFromHeight(double height_m);

}  // namespace waymark
