// Guides the simulated walker through the simulated building, and judges that by the truth.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "client/simulator/guided_walker.h"
#include "common/estimate.h"
#include "server/guidance/guide_map.h"

namespace waymark {

struct MappedTour {
  struct Spot {
    Rigid3 world_from_camera;
    PlacePosition in_map;

    Eigen::Vector3d feet() const;
  };

  StoredMap map;
  std::vector<Spot> spots;  // One for each frame that is in the map.

  // Where the tour passed nearest to these feet.
  const Spot& Nearest(const Eigen::Vector3d& feet) const;
};

// The map that a faultless estimator would make of the tour. It takes no rendering.
MappedTour MapTourByTruth(const sim::Building& building);

// What an estimator makes of a camera there, at that time. `is_dark` if its lenses are covered.
using Locator = std::function<Pose(const Rigid3& world_from_camera, double seconds, bool is_dark)>;

// For the map of MapTourByTruth.
Pose LocateByTruth(const Rigid3& world_from_camera, double seconds, bool is_dark);

enum class Mishap : std::uint8_t { kNone, kBlackout, kCutLink };

struct Trip {
  Eigen::Vector3d start;
  double heading = 0;
  MappedTour::Spot goal;
  uint64_t seed = 1;
  sim::WalkerTraits traits = {};
  Mishap mishap = Mishap::kNone;  // It lasts 5 s.
  double mishap_s = 0;
  double patience_s = 300;
};

struct TripReport {
  struct Utterance {
    Instruction instruction;
    Eigen::Vector3d feet;
    bool obeyed = true;
    // Someone who turned just as the words say, after the mean time to react, would meet a wall or
    // furniture within a metre, or before the stated distance if that is less.
    bool into_wall = false;
    // Although the walker obeyed the last direction, it calls that wrong, or takes most of it back
    // within 4 s; or it is a turn to the other side than was announced.
    bool contradicts = false;
    double deflected = 0;  // As GuidedWalker has it.
    // It would contradict, but the cane has turned the walker by over 20 degrees meanwhile.
    bool undoes_cane = false;
  };

  std::vector<Utterance> said;
  std::vector<Eigen::Vector3d> path;
  double seconds = 0;
  double walked_m = 0;
  int contacts = 0;
  // From the goal, when arrival was announced or when the walker had stopped, whichever is more.
  std::optional<double> arrival_error_m;
  std::optional<double> halted_after_s;  // From the mishap's start to the word to stop.
  int directions_in_mishap = 0;
};

// The link takes 0.1 s, and the SDK's relay stands between the guide and the walker.
TripReport RunTrip(const sim::Building& building, const std::shared_ptr<const GuideMap>& map,
                   const Trip& trip, const Locator& locate);

}  // namespace waymark
