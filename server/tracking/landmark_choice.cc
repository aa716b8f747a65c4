#include "server/tracking/landmark_choice.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "server/vision/spread.h"

namespace waymark {
namespace {

constexpr double kMaxCountedDistance = 20;

double CappedDistance(const Eigen::Vector4d& point, double cap) {
  const double length = point.head<3>().norm();
  return length / std::max(point.w(), length / cap);
}

// The sums that the perspective factor is made of.
struct Moments {
  double count = 0;
  double sum = 0;
  double squares = 0;

  Moments With(double distance) const {
    return {count + 1, sum + distance, squares + distance * distance};
  }
  double Factor() const {
    if (count < 2) return 0;
    return std::sqrt(std::max(squares - sum * sum / count, 0.0) / (count - 1)) * count / sum;
  }
};

std::vector<uint64_t> ChooseByPerspective(std::vector<Spot> spots,
                                          const std::map<uint64_t, double>& distances,
                                          std::vector<Eigen::Vector2d> taken, Moments moments,
                                          int count) {
  std::vector<uint64_t> chosen;
  while (std::ssize(chosen) < count && !spots.empty()) {
    for (Spot& spot : spots) spot.worth = moments.With(distances.at(spot.id)).Factor();
    const auto [least, most] = std::ranges::minmax(spots, {}, &Spot::worth);
    for (Spot& spot : spots)
      spot.worth = 0.1 + (spot.worth - least.worth) / (most.worth - least.worth + 1e-12);
    const std::vector<uint64_t> best = ChooseSpread(spots, taken, 1);
    if (best.empty()) break;
    const auto winner = std::ranges::find(spots, best[0], &Spot::id);
    chosen.push_back(winner->id);
    taken.push_back(winner->pixel);
    moments = moments.With(distances.at(winner->id));
    spots.erase(winner);
  }
  return chosen;
}

}  // namespace

double PerspectiveFactor(const std::vector<Eigen::Vector4d>& points) {
  Moments moments;
  for (const Eigen::Vector4d& point : points)
    moments = moments.With(CappedDistance(point, kMaxCountedDistance));
  return moments.Factor();
}

std::vector<uint64_t> ChooseLandmarks(const LandmarkOptions& options, const Features& features,
                                      const Rigid3& camera_from_odom, const Vacancies& vacancies) {
  std::vector<Spot> spots;
  std::map<uint64_t, double> distances;
  std::vector<Eigen::Vector2d> taken;
  Moments moments;
  for (const auto& [id, feature] : features) {
    if (!feature.finding) continue;
    const Sighting& sighting = feature.finding->sighting;
    const Eigen::Vector4d point = TransformHomogeneous(
        camera_from_odom * feature.odom_from_reference, feature.patch.Homogeneous());
    if (feature.is_landmark) {
      taken.emplace_back(sighting.pixels.head<2>());
      moments = moments.With(CappedDistance(point, kMaxCountedDistance));
      continue;
    }
    const double distance = CappedDistance(point, 1e3);
    if (feature.was_dropped || sighting.stereo != vacancies.stereo ||
        (vacancies.proven_only && !feature.IsProven()) || distance < options.min_distance ||
        distance > options.max_distance) {
      continue;
    }
    spots.push_back({id, sighting.pixels.head<2>(), 1 / sighting.noise.trace()});
    if (options.by_perspective) distances[id] = std::min(distance, kMaxCountedDistance);
  }
  if (options.by_perspective)
    return ChooseByPerspective(std::move(spots), distances, std::move(taken), moments,
                               vacancies.count);
  return ChooseSpread(std::move(spots), taken, vacancies.count);
}

}  // namespace waymark
