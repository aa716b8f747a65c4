// What later visits make of a map: of a poor rig's, and of one with a false loop.

#include <cstdlib>
#include <iostream>
#include <string>

#include <absl/strings/str_format.h>

#include "client/simulator/real_rigs.h"
#include "client/simulator/rigs.h"
#include "client/simulator/walks.h"
#include "tests/support/visited_map.h"

namespace waymark {
namespace {

// The same place each time, with other head motion and noise.
sim::Walk Again(const std::string& name, uint64_t seed, int visit) {
  sim::Walk walk = ShortWalk(name, 1000, seed);
  if (name == "hall") walk.path = ShortWalk(name, 1000, seed + 100 * visit).path;
  walk.rig = sim::SmallRig();
  walk.noise_seed = seed + 100 * visit;
  return walk;
}

// A cheap pair in dim light, without an IMU. `own_faults` gives each visit a rig of its own.
void PoorVisits(uint64_t seed, bool own_faults) {
  VisitedMap map;
  std::string errors;
  size_t first_bytes = 0;
  for (int visit = 0; visit < 5; ++visit) {
    sim::Walk walk = sim::Worn(Again("hall", seed, visit));
    if (!own_faults) walk.true_cameras = sim::Worn(Again("hall", seed, 0)).true_cameras;
    walk.rig.imu.reset();
    walk.noise_sigma = 8;
    map.Visit(walk);
    absl::StrAppendFormat(&errors, "%s%.3f", visit > 0 ? ", " : "", map.Error());
    if (visit == 0) first_bytes = map.Bytes();
  }
  std::cout << absl::StrFormat("| %s | %d | %s | %+.0f %% |\n",
                               own_faults ? "Five poor rigs" : "One poor rig", seed, errors,
                               100.0 * map.Bytes() / first_bytes - 100)
            << std::flush;
}

void FalseLoop(uint64_t seed) {
  VisitedMap map;
  map.Visit(Again("long-40", seed, 0));
  const size_t first_bytes = map.Bytes();
  std::string errors = absl::StrFormat("%.3f", map.Error());
  map.PlantFalseLoop({1, 0, -1});
  absl::StrAppendFormat(&errors, "; planted %.3f", map.Error());
  for (int visit = 1; visit <= 2; ++visit) {
    const int retracted = map.Visit(Again("long-40", seed, visit)).retracted_links;
    absl::StrAppendFormat(&errors, ", %.3f%s", map.Error(), retracted > 0 ? " (retracted)" : "");
  }
  std::cout << absl::StrFormat("| A false loop | %d | %s | %+.0f %% |\n", seed, errors,
                               100.0 * map.Bytes() / first_bytes - 100)
            << std::flush;
}

}  // namespace
}  // namespace waymark

int main(int argc, char** argv) {
  if (argc < 2 || argv[1][0] == '-') {
    std::cout << "Usage: scripts/benchmark upkeep SEED...\n";
    return argc < 2 ? 2 : 0;
  }
  std::cout << "| Trial | Seed | The map's error after each walk, m | Size |\n|---|---|---|---|\n";
  for (int i = 1; i < argc; ++i) {
    const uint64_t seed = std::strtoull(argv[i], nullptr, 10);
    waymark::FalseLoop(seed);
    for (const bool own_faults : {false, true}) waymark::PoorVisits(seed, own_faults);
  }
}
