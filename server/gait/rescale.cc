#include "server/gait/rescale.h"

#include <cmath>
#include <optional>

#include "common/status_macros.h"
#include "server/gait/gait_filter.h"
#include "server/gait/scale_samples.h"
#include "server/gait/scale_smoother.h"

namespace waymark {

absl::StatusOr<std::vector<double>> SmoothScales(const Trajectory& walk,
                                                 const GaitProfile& profile) {
  WAYMARK_ASSIGN_OR_RETURN(const WalkSurvey survey, SurveyWalk(walk, profile));
  return SmoothScales(walk, survey, profile);
}

std::vector<double> SmoothScales(const Trajectory& walk, const WalkSurvey& survey,
                                 const GaitProfile& profile) {
  const ScaleCurve curve(SampleScale(survey.walking, profile));
  std::vector<double> scales;
  scales.reserve(walk.size());
  for (const TimedPose& timed : walk) {
    scales.push_back(std::exp(curve.LogScaleAt(SecondsInto(walk, timed.time_ns))));
  }
  return scales;
}

absl::StatusOr<std::vector<double>> FilterScales(const Trajectory& walk, const GaitProfile& profile,
                                                 const GaitOptions& options) {
  GaitFilter filter(profile, options);
  std::vector<double> scales;
  for (size_t i = 0; i < walk.size(); ++i) {
    const std::optional<GaitEstimate> estimate =
        filter.Add(SecondsInto(walk, walk[i].time_ns), walk[i].pose);
    if (estimate && estimate->has_scale) scales.resize(i + 1, estimate->metres_per_unit);
  }
  if (scales.empty()) {
    return absl::InvalidArgumentError("the walk shows no gait that lasts for a whole window");
  }
  scales.resize(walk.size(), scales.back());
  return scales;
}

// Gutiérrez Gómez 2012, eqs. 4.18 and 4.19, with a section for each pose.
Trajectory ApplyScales(const Trajectory& walk, const std::vector<double>& scales) {
  Trajectory scaled = walk;
  Eigen::Vector3d last = Eigen::Vector3d::Zero();
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  for (size_t i = 0; i < walk.size(); ++i) {
    position += scales[i] * (walk[i].pose.translation - last);
    last = walk[i].pose.translation;
    scaled[i].pose.translation = position;
  }
  return scaled;
}

absl::StatusOr<Trajectory> Rescale(const Trajectory& walk, const GaitProfile& profile) {
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<double> scales, SmoothScales(walk, profile));
  return ApplyScales(walk, scales);
}

}  // namespace waymark
