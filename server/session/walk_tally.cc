#include "server/session/walk_tally.h"

#include <algorithm>

namespace waymark {

void WalkTally::AddTracked(const Pose& pose, v1::SessionTotals& totals) {
  if (pose.metric && totals.arbitrary_scale()) {
    totals.set_arbitrary_scale(false);
    totals.set_path_length_m(totals.path_length_m() * pose.scale / (last_ ? last_->scale : 1));
  }
  if (last_ && last_->segment == pose.segment && last_->metric == pose.metric &&
      (pose.metric || totals.arbitrary_scale())) {
    const Eigen::Vector3d step =
        pose.odom_from_camera.translation - last_->odom_from_camera.translation;
    totals.set_path_length_m(totals.path_length_m() + step.norm());
  }
  if (pose.metric) totals.set_scale_sigma(pose.scale_sigma);
  if (pose.cadence_hz > 0 && (!last_ || last_->cadence_hz != pose.cadence_hz)) {
    AddCadence(pose.cadence_hz, totals);
  }
  last_ = pose;
}

void WalkTally::Remeasure(const std::vector<FinalPose>& poses, v1::SessionTotals& totals) {
  if (poses.empty()) return;
  const bool metric = std::ranges::any_of(poses, &FinalPose::metric);
  double length = 0;
  for (size_t i = 1; i < poses.size(); ++i) {
    const FinalPose& before = poses[i - 1];
    const FinalPose& pose = poses[i];
    if (before.piece == pose.piece && before.metric == metric && pose.metric == metric) {
      length += (pose.map_from_camera.translation - before.map_from_camera.translation).norm();
    }
  }
  totals.set_arbitrary_scale(!metric);
  totals.set_path_length_m(length);
}

void WalkTally::AddCadence(double cadence_hz, v1::SessionTotals& totals) {
  cadences_hz_.insert(std::ranges::upper_bound(cadences_hz_, cadence_hz), cadence_hz);
  totals.set_cadence_hz(cadences_hz_[cadences_hz_.size() / 2]);
}

}  // namespace waymark
