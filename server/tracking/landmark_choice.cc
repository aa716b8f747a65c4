#include "server/tracking/landmark_choice.h"

#include <algorithm>
#include <cmath>

namespace waymark {
namespace {

struct Candidate {
  uint64_t id;
  Eigen::Vector2d pixel;
  double sharpness;
  double room = 1e4;  // Pixels to the nearest landmark.

  double Merit() const { return room * sharpness; }
};

void MakeWayFor(const Eigen::Vector2d& pixel, std::vector<Candidate>& candidates) {
  for (Candidate& candidate : candidates) {
    candidate.room = std::min(candidate.room, (candidate.pixel - pixel).norm());
  }
}

}  // namespace

std::vector<uint64_t> ChooseLandmarks(const Features& features, Eligible eligible, int count) {
  std::vector<Candidate> candidates;
  for (const auto& [id, feature] : features) {
    if (feature.is_landmark || feature.was_dropped || !feature.finding) continue;
    const Sighting& sighting = feature.finding->sighting;
    if (!sighting.stereo || (eligible == Eligible::kProven && !feature.IsProven())) continue;
    candidates.push_back({id, sighting.pixels.head<2>(), 1 / sighting.noise.trace()});
  }
  for (const auto& [id, feature] : features) {
    if (feature.is_landmark && feature.pixel) MakeWayFor(*feature.pixel, candidates);
  }

  std::vector<uint64_t> chosen;
  while (std::ssize(chosen) < count && !candidates.empty()) {
    const auto best = std::ranges::max_element(candidates, {}, &Candidate::Merit);
    const Candidate winner = *best;
    candidates.erase(best);
    chosen.push_back(winner.id);
    MakeWayFor(winner.pixel, candidates);
  }
  return chosen;
}

}  // namespace waymark
