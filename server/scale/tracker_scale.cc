#include "server/scale/tracker_scale.h"

#include <cmath>

namespace waymark {

std::optional<ScaleCorrection> TrackerScale::CorrectionAt(uint32_t keyframe) const {
  const Node& node = graph_.nodes[keyframe];
  if (!node.odom_scale.metres_per_unit) return std::nullopt;
  return ScaleCorrection{*node.odom_scale.metres_per_unit / node.scale, node.odom_scale.sigma};
}

void TrackerScale::Finish(const std::vector<FramePlace>& /*frames*/, const Trajectory& /*poses*/,
                          LogCorrections& corrections, std::vector<Warning>& /*warnings*/) {
  for (uint32_t k = graph_.first(); k < graph_.size(); ++k) {
    const std::optional<ScaleCorrection> correction = CorrectionAt(k);
    if (correction && graph_.atlas.keyframes()[k].metric) {
      corrections[graph_.PieceOf(k)].emplace(k, std::log(correction->factor));
    }
  }
}

}  // namespace waymark
