#include "server/tracking/landmark_choice.h"

#include <utility>

#include "server/vision/spread.h"

namespace waymark {

std::vector<uint64_t> ChooseLandmarks(const Features& features, Eligible eligible, bool stereo,
                                      int count) {
  std::vector<Spot> spots;
  std::vector<Eigen::Vector2d> taken;
  for (const auto& [id, feature] : features) {
    if (feature.is_landmark && feature.pixel) taken.push_back(*feature.pixel);
    if (feature.is_landmark || feature.was_dropped || !feature.finding) continue;
    const Sighting& sighting = feature.finding->sighting;
    if (sighting.stereo != stereo || (eligible == Eligible::kProven && !feature.IsProven()))
      continue;
    spots.push_back({id, sighting.pixels.head<2>(), 1 / sighting.noise.trace()});
  }
  return ChooseSpread(std::move(spots), taken, count);
}

}  // namespace waymark
