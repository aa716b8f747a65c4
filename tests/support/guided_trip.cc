#include "tests/support/guided_trip.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <ranges>

#include "client/sdk/guidance_relay.h"
#include "server/guidance/guide.h"

namespace waymark {
namespace {

constexpr double kLinkDelayS = 0.1;
constexpr double kMishapS = 5;
constexpr double kTourEyeM = sim::Gait().camera_height_m;
constexpr uint64_t kTruePiece = MakeId(1, 0);

std::chrono::nanoseconds Nanoseconds(double seconds) {
  return std::chrono::nanoseconds(std::llround(seconds * 1e9));
}

// How far a point gets from `feet`, up to `most_m`.
double FreeWay(const sim::Building& building, const Eigen::Vector3d& feet, double heading,
               double most_m) {
  constexpr double kStepM = 0.05;
  int steps = 0;
  while ((steps + 1) * kStepM <= most_m &&
         building.Fits(feet + (steps + 1) * kStepM * Along(heading), 0)) {
    ++steps;
  }
  return (steps + 1) * kStepM > most_m ? most_m : steps * kStepM;
}

bool AnnouncesTurn(const Instruction& instruction) {
  return instruction.turn_deg && (instruction.kind == InstructionKind::kTurnAhead ||
                                  instruction.kind == InstructionKind::kApproaching);
}

bool AsksToTurnNow(const Instruction& instruction) {
  return instruction.turn_deg && !AnnouncesTurn(instruction);
}

bool SendsIntoWall(const sim::Building& building, sim::GuidedWalker walker, double seconds,
                   const Instruction& instruction, const sim::WalkerTraits& traits) {
  if (!AsksToTurnNow(instruction)) return false;
  const double asked_deg = instruction.turn_deg.value_or(0);
  const double turn = asked_deg == 0 ? 0 : Radians(SpokenTurnDeg(asked_deg, traits.directions));
  walker.AdvanceTo(seconds + kLinkDelayS + (traits.least_reaction_s + traits.most_reaction_s) / 2);
  // A corner is rounded, which carries a walker on for nearly half a second.
  const double rounding_m =
      instruction.kind == InstructionKind::kTurn ? 0.45 * walker.speed_mps() : 0;
  const double lead_m = FreeWay(building, walker.feet(), walker.heading(), rounding_m);
  const double wanted_m = std::min(1.0, instruction.distance_m.value_or(1));
  return FreeWay(building, walker.feet() + lead_m * Along(walker.heading()),
                 walker.heading() + turn, wanted_m) < wanted_m;
}

bool Contradicts(const std::vector<TripReport::Utterance>& said, const Instruction& instruction) {
  const double turn_deg = instruction.turn_deg.value_or(0);
  const bool is_corner = instruction.kind == InstructionKind::kTurn;
  for (const TripReport::Utterance& earlier : std::views::reverse(said)) {
    const Instruction& last = earlier.instruction;
    const double last_deg = last.turn_deg.value_or(0);
    if (last.kind == InstructionKind::kLost || last.kind == InstructionKind::kStop ||
        last.kind == InstructionKind::kOffRoute)
      break;
    if (is_corner && AnnouncesTurn(last)) return turn_deg * last_deg < 0;
    if (!AsksToTurnNow(last) || (is_corner && last.kind == InstructionKind::kVeer)) continue;
    if (is_corner || !earlier.obeyed) break;
    if (instruction.kind == InstructionKind::kOffRoute) return true;
    return AsksToTurnNow(instruction) && instruction.time_ns - last.time_ns < 4'000'000'000 &&
           turn_deg * last_deg < 0 && std::abs(turn_deg) > std::abs(last_deg) / 2;
  }
  return false;
}

void ExcuseByCane(std::vector<TripReport::Utterance>& said) {
  TripReport::Utterance& last = said.back();
  const auto before = std::find_if(said.rbegin() + 1, said.rend(), [](const auto& earlier) {
    return AsksToTurnNow(earlier.instruction);
  });
  if (last.contradicts && before != said.rend() &&
      std::abs(last.deflected - before->deflected) > Radians(20))
    std::swap(last.contradicts, last.undoes_cane);
}

}  // namespace

Eigen::Vector3d MappedTour::Spot::feet() const {
  Eigen::Vector3d feet = world_from_camera.translation - kTourEyeM * Eigen::Vector3d::UnitZ();
  feet.z() = sim::Building::FloorUnder(feet);
  return feet;
}

const MappedTour::Spot& MappedTour::Nearest(const Eigen::Vector3d& feet) const {
  return *std::ranges::min_element(spots, {},
                                   [&](const Spot& spot) { return (spot.feet() - feet).norm(); });
}

MappedTour MapTourByTruth(const sim::Building& building) {
  constexpr int kFramesPerKeyframe = 5;
  constexpr int kLandmarksPerKeyframe = 16;
  constexpr double kSightM = 6;
  const sim::Walk walk = sim::TourOfBuilding(1);
  cv::RNG random(1);
  MappedTour tour;
  for (int frame = 0; frame < walk.seconds * walk.rate_hz; ++frame) {
    const Rigid3 pose = walk.path(frame / walk.rate_hz);
    tour.spots.push_back({pose, {kTruePiece, pose.translation}});
    if (frame % kFramesPerKeyframe != 0) continue;
    MapKeyframe& keyframe = tour.map.keyframes.emplace_back();
    keyframe.id = MakeId(1, frame / kFramesPerKeyframe);
    keyframe.piece = kTruePiece;
    keyframe.piece_from_camera = pose;
    for (int i = 0; i < kLandmarksPerKeyframe; ++i) {
      const double heading =
          HeadingOf(pose.rotation * Eigen::Vector3d::UnitZ()) + random.uniform(-0.67, 0.67);
      const double way_m = FreeWay(building, tour.spots.back().feet(), heading, kSightM);
      if (way_m == kSightM) continue;
      const Eigen::Vector3d point = pose.translation + (way_m + 0.025) * Along(heading) +
                                    random.uniform(-1.5, 1.2) * Eigen::Vector3d::UnitZ();
      keyframe.landmarks.push_back(
          {MakeId(1, frame * kLandmarksPerKeyframe + i), (pose.Inverse() * point).cast<float>()});
    }
  }
  return tour;
}

Pose LocateByTruth(const Rigid3& world_from_camera, double seconds, bool is_dark) {
  return {.time_ns = Nanoseconds(seconds).count(),
          .state = is_dark ? TrackingState::kLost : TrackingState::kTracking,
          .metric = true,
          .odom_from_camera = world_from_camera,
          .map_from_camera = world_from_camera,
          .piece = kTruePiece,
          .in_map = true,
          .accuracy_m = 0.12};
}

TripReport RunTrip(const sim::Building& building, const std::shared_ptr<const GuideMap>& map,
                   const Trip& trip, const Locator& locate) {
  const GuidanceStyle style = {.directions = trip.traits.directions};
  Guide guide({map, {{.name = "the goal", .anchors = map->hooks().Hang(trip.goal.in_map)}}}, style);
  guide.Obey({GuidanceOrder::Kind::kGoTo, "the goal"});
  client::GuidanceRelay relay(style, true);
  sim::GuidedWalker walker(building, trip.start, trip.heading, trip.seed, trip.traits);
  const auto error_m = [&] { return (walker.feet() - trip.goal.feet()).norm(); };
  TripReport report;
  uint64_t orders_done = 0;
  for (int frame = 0; !walker.is_done() && report.seconds < trip.patience_s; ++frame) {
    const double seconds = report.seconds = frame / sim::kBuildingRateHz;
    walker.AdvanceTo(seconds);
    report.path.push_back(walker.feet());
    const double into_mishap_s = seconds - trip.mishap_s;
    const Mishap mishap =
        into_mishap_s >= 0 && into_mishap_s < kMishapS ? trip.mishap : Mishap::kNone;
    const client::GuidanceRelay::TimePoint now(Nanoseconds(seconds));
    Guidance guidance;
    if (mishap != Mishap::kCutLink) {
      for (const GuidanceOrder& order : relay.Unanswered()) {
        guide.Obey(order);
        orders_done = order.number;
      }
      const Pose pose = locate(walker.world_from_camera(), seconds, mishap == Mishap::kBlackout);
      guidance = guide.Update(pose.time_ns, &pose, kLinkDelayS);
      guidance.orders_done = orders_done;
      relay.Screen(guidance, pose.time_ns, Nanoseconds(kLinkDelayS), now);
    } else if (const std::optional<Instruction> halt = relay.CheckSilence(now)) {
      guidance.instructions.push_back(*halt);
    }
    for (const Instruction& instruction : guidance.instructions) {
      const bool into_wall = SendsIntoWall(building, walker, seconds, instruction, trip.traits);
      report.said.push_back({instruction, walker.feet(),
                             walker.Hear(instruction, seconds + kLinkDelayS), into_wall,
                             Contradicts(report.said, instruction), walker.deflected()});
      ExcuseByCane(report.said);
      if (instruction.kind == InstructionKind::kArrived) report.arrival_error_m = error_m();
      if (mishap == Mishap::kNone) continue;
      if (instruction.turn_deg) ++report.directions_in_mishap;
      if (instruction.kind == InstructionKind::kLost && !report.halted_after_s)
        report.halted_after_s = into_mishap_s;
    }
  }
  if (report.arrival_error_m) report.arrival_error_m = std::max(*report.arrival_error_m, error_m());
  report.walked_m = walker.walked_m();
  report.contacts = walker.contacts();
  return report;
}

}  // namespace waymark
