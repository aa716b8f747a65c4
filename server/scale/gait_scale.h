#pragma once

#include <optional>

#include <Eigen/Core>

#include "common/gait_profile.h"
#include "server/gait/gait_filter.h"
#include "server/scale/scale_source.h"

namespace waymark {

// Metres from the wearer's gait. Where the tracker has metres of its own, gait only checks them.
class GaitScale final : public ScaleSource {
 public:
  GaitScale(const std::optional<GaitProfile>& profile, const SessionGraph& graph);

  void OnNewUnit() override;
  void OnRescaled(double factor) override { map_units_per_path_unit_ *= factor; }
  void OnTied() override;
  std::optional<ScaleCorrection> OnFrame(const FramePlace& frame,
                                         std::vector<Warning>& warnings) override;
  void Finish(const std::vector<FramePlace>& frames, const Trajectory& poses,
              LogCorrections& corrections, std::vector<Warning>& warnings) override;

  const GaitEstimate& estimate() const { return estimate_; }
  // By how much the tracker's metres may be off, relative to them, while gait contradicts them.
  double doubt() const { return doubt_; }

 private:
  void CheckTrackerScale(const Node& node, std::vector<Warning>& warnings);

  std::optional<GaitProfile> profile_;
  const SessionGraph& graph_;
  GaitFilter filter_;
  GaitEstimate estimate_;

  // The filter's input: the tracker's moves, with the drift that adjustment has found taken out,
  // but with none of the rescaling that the filter itself has caused.
  Eigen::Vector3d path_ = Eigen::Vector3d::Zero();
  Eigen::Vector3d last_in_odom_ = Eigen::Vector3d::Zero();
  double map_units_per_path_unit_ = 1;
  double path_units_per_odom_unit_ = 1;

  int disagreements_ = 0;  // Estimates in a row that contradict the tracker's metres.
  double doubt_ = 0;
  bool warned_ = false;
};

}  // namespace waymark
