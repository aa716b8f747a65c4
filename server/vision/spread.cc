#include "server/vision/spread.h"

#include <algorithm>

namespace waymark {

std::vector<uint64_t> ChooseSpread(std::vector<Spot> spots,
                                   const std::vector<Eigen::Vector2d>& taken, int count) {
  std::vector<double> merits;  // Squared. A chosen spot's is zero.
  for (Spot& spot : spots) {
    spot.worth *= spot.worth;
    merits.push_back(1e8 * spot.worth);
  }
  const auto make_way_for = [&](const Eigen::Vector2d& pixel) {
    for (size_t i = 0; i < spots.size(); ++i) {
      merits[i] = std::min(merits[i], spots[i].worth * (spots[i].pixel - pixel).squaredNorm());
    }
  };
  std::ranges::for_each(taken, make_way_for);

  std::vector<uint64_t> chosen;
  while (std::ssize(chosen) < count) {
    const auto best = std::ranges::max_element(merits);
    if (best == merits.end() || *best <= 0) break;
    const Spot& spot = spots[best - merits.begin()];
    chosen.push_back(spot.id);
    make_way_for(spot.pixel);
  }
  return chosen;
}

}  // namespace waymark
