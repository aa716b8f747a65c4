// The time that a route takes on a map of 10 km.

#include <ctime>
#include <iostream>
#include <random>

#include <absl/strings/str_format.h>

#include "common/median.h"
#include "tests/support/made_up_paths.h"

namespace waymark {
namespace {

using Line = std::vector<Eigen::Vector3d>;

// One corridor, which winds to and fro. The whole of it lies between its ends.
std::vector<Line> Serpentine() {
  Line line;
  for (int row = 0; row < 96; ++row) {
    for (const int end : {row % 2, 1 - row % 2}) line.emplace_back(100.0 * end, 4.2 * row, 0);
  }
  return {line};
}

// Corridors that cross every 10 m.
std::vector<Line> Lattice() {
  std::vector<Line> lines;
  for (int i = 0; i <= 22; ++i) {
    lines.push_back({{0, 10.0 * i, 0}, {220, 10.0 * i, 0}});
    lines.push_back({{10.0 * i, 0, 0}, {10.0 * i, 220, 0}});
  }
  return lines;
}

// Of the CPU's time.
double MillisecondsSince(std::clock_t start) {
  return 1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

bool Measure(const std::string& label, const std::vector<Line>& lines) {
  constexpr int kPlaces = 100;
  constexpr int kLandmarksPerKeyframe = 20;
  StoredMap map;
  for (const Line& line : lines) AddWalk(line, map);
  std::mt19937 random(1);
  std::uniform_real_distribution<float> share(-1, 1);
  for (MapKeyframe& keyframe : map.keyframes) {
    keyframe.piece_from_camera.translation +=
        0.05 * Eigen::Vector3d(share(random), share(random), 0);
    for (int i = 0; i < kLandmarksPerKeyframe; ++i)
      keyframe.landmarks.push_back(
          {0, {i % 2 == 0 ? 1.2F : -1.2F, 1.5F * share(random), 3 + share(random)}});
  }
  // The first two are its ends.
  std::vector<NamedSpot> spots = {{"0", lines.front().front()}, {"1", lines.back().back()}};
  while (spots.size() < kPlaces) {
    spots.push_back({std::to_string(spots.size()),
                     map.keyframes[random() % map.keyframes.size()].piece_from_camera.translation});
  }
  const size_t keyframes = map.keyframes.size();
  const Atlas atlas(map);
  const auto building = std::clock();
  const GuideMap timed(atlas);
  const double build_ms = MillisecondsSince(building);

  const Directory directory = DirectoryOf(std::move(map), spots);
  std::vector<double> times_ms;
  double longest_m = 0;
  for (int from = 0; from < kPlaces; ++from) {
    const auto start = std::clock();
    const auto route =
        directory.Preview(spots[from].name, spots[(from + 1) % kPlaces].name, Wording({}));
    times_ms.push_back(MillisecondsSince(start));
    if (!route.ok()) {
      std::cerr << route.status() << '\n';
      return false;
    }
    longest_m = std::max(longest_m, route->length_m);
  }
  std::cout << absl::StrFormat("| %s | %d | %.0f | %.0f | %.1f, %.1f |\n", label, keyframes,
                               build_ms, longest_m, Median(times_ms), std::ranges::max(times_ms));
  return true;
}

}  // namespace
}  // namespace waymark

int main(int argc, char**) {
  if (argc > 1) {
    std::cout << "Usage: scripts/benchmark routes\n";
    return 0;
  }
  std::cout << "| Map of 10 km | Keyframes | Finding its paths, ms | Longest route, m "
               "| A route: median and worst of 100, ms |\n|---|---|---|---|---|\n";
  return waymark::Measure("One corridor", waymark::Serpentine()) &&
                 waymark::Measure("A lattice", waymark::Lattice())
             ? 0
             : 1;
}
