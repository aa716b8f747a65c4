// Cadence, activity and metric scale from a walker's path, as it comes in.
#pragma once

#include <memory>
#include <optional>

#include "common/estimate.h"
#include "common/gait_profile.h"
#include "common/rigid3.h"
#include "server/gait/gait_options.h"

namespace waymark {

struct GaitEstimate {
  bool has_scale = false;  // Once true, it stays so until a Break.
  double metres_per_unit = 1;
  double scale_sigma = 0;  // Relative, with the profile's own uncertainty.
  double cadence_hz = 0;   // 0 unless walking.
  Activity activity = Activity::kUnknown;
  double speed_units_per_s = 0;  // 0 unless walking.
  bool rate_too_low = false;     // The poses come too seldom to show steps.
};

// The same poses always give the same estimates. For one thread at a time.
class GaitFilter {
 public:
  // Without a profile there is never a scale. A profile must have passed Validate.
  explicit GaitFilter(std::optional<GaitProfile> profile, const GaitOptions& options = {});
  GaitFilter(GaitFilter&&) noexcept;
  GaitFilter& operator=(GaitFilter&&) noexcept;
  ~GaitFilter();

  // Takes a tracked pose, in any axes and in units that may drift slowly. Stamps may be uneven and
  // have gaps; one that is not after the last is ignored. Answers about once a second.
  std::optional<GaitEstimate> Add(double seconds, const Rigid3& pose);

  // The poses that follow have a new frame and a new scale.
  void Break();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace waymark
