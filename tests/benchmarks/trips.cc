// Seeded trips of the simulated walker, who is guided through the simulated building.

#include <algorithm>
#include <atomic>
#include <cmath>
#include <fstream>
#include <iostream>
#include <map>
#include <numbers>
#include <string>
#include <thread>

#include <CLI/CLI.hpp>
#include <absl/strings/str_format.h>

#include "common/median.h"
#include "common/mutex.h"
#include "server/guidance/plane.h"
#include "tests/support/filmed_run.h"
#include "tests/support/geodesics.h"
#include "tests/support/guided_trip.h"

namespace waymark {
namespace {

struct Arguments {
  std::vector<std::string> trials = {"plain", "blackout", "cut", "unmapped"};
  int first_seed = 1;
  int trips = 100;
  int mishaps = 6;
  unsigned jobs = std::max(std::thread::hardware_concurrency(), 1U);
  bool true_poses = false;
  std::string trace;
};

MappedTour MapTourByEstimator() {
  const FilmedRun run = RunFilmed(sim::TourOfBuilding(1));
  MappedTour tour;
  for (const auto& [id, keyframe] : run.keyframes) tour.map.keyframes.push_back(keyframe);
  for (const auto& [id, trace] : run.traces) tour.map.keyframes.push_back(trace);
  std::ranges::sort(tour.map.keyframes, {}, &MapKeyframe::id);
  for (const FinalPose& pose : run.final.poses) {
    if (pose.in_map)
      tour.spots.push_back({run.truth[pose.index], {pose.piece, pose.map_from_camera.translation}});
  }
  return tour;
}

// Renders what the walker's cameras see, for a session that localizes in `map`.
Locator LocateByEstimator(const std::shared_ptr<const IndexedMap>& map, uint64_t seed) {
  const auto camera = std::make_shared<Rigid3>();
  sim::Walk walk = sim::TourOfBuilding(seed + 1);
  walk.path = [camera](double) { return *camera; };
  EstimatorSetup setup;
  setup.rig = walk.rig;
  setup.map = map;
  setup.layer = 2;
  return [camera, simulator = std::make_shared<sim::Simulator>(walk),
          estimator = std::shared_ptr(MakeEstimator(setup).value())](
             const Rigid3& world_from_camera, double seconds, bool is_dark) {
    *camera = world_from_camera;
    Frame frame;
    frame.sequence = std::llround(seconds * sim::kBuildingRateHz);
    const sim::SimulatedFrame filmed = simulator->Render(frame.sequence);
    frame.time_ns = filmed.time_ns;
    frame.images = filmed.images;
    for (cv::Mat& image : frame.images) {
      if (is_dark) image.setTo(0);
    }
    return estimator->Process(frame).value().pose;
  };
}

// The share of a way along which the tour went in the same direction.
double ShareWithTheTour(const std::vector<Eigen::Vector3d>& way, const MappedTour& tour) {
  constexpr size_t kStride = 8;
  double with = 0;
  double all = 0;
  for (size_t i = kStride; i < way.size(); i += kStride, ++all) {
    const Eigen::Vector3d along = (way[i] - way[i - kStride]).normalized();
    with += std::ranges::any_of(tour.spots, [&](const MappedTour::Spot& spot) {
      return (spot.feet() - way[i]).norm() < 1.2 &&
             along.dot(spot.world_from_camera.rotation * Eigen::Vector3d::UnitZ()) > 0.5;
    });
  }
  return with / all;
}

struct Tally {
  int trips = 0;
  int arrived = 0;
  int direct = 0;  // Of those that arrived.
  int false_arrivals = 0;
  int utterances = 0;
  int into_wall = 0;
  int contradictions = 0;
  int after_cane = 0;
  int directions_in_mishap = 0;
  int contacts = 0;
  double seconds = 0;
  double walked_m = 0;
  double latest_halt_s = 0;
  std::vector<double> detours;

  void Add(const TripReport& report, double shortest_m) {
    const bool is_there = report.arrival_error_m.value_or(INFINITY) <= 1;
    ++trips;
    arrived += is_there;
    direct += is_there && report.walked_m <= 1.3 * shortest_m;
    false_arrivals += report.arrival_error_m && !is_there;
    utterances += static_cast<int>(report.said.size());
    for (const TripReport::Utterance& utterance : report.said) {
      into_wall += utterance.into_wall;
      contradictions += utterance.contradicts;
      after_cane += utterance.undoes_cane;
    }
    directions_in_mishap += report.directions_in_mishap;
    contacts += report.contacts;
    seconds += report.seconds;
    walked_m += report.walked_m;
    latest_halt_s = std::max(latest_halt_s, report.halted_after_s.value_or(0));
    detours.push_back(report.walked_m / shortest_m);
  }

  std::string Row(const std::string& label) const {
    return absl::StrFormat(
        "| %s | %d | %d | %d | %.2f, %.2f | %d | %d | %.2f | %d | %d, %d | %.1f | %.1f | %d |\n",
        label, trips, arrived, direct, Median(detours), std::ranges::max(detours), false_arrivals,
        utterances, seconds / utterances, into_wall, contradictions, after_cane,
        100 * contacts / walked_m, latest_halt_s, directions_in_mishap);
  }
};

void Trace(const std::string& title, const Trip& trip, const TripReport& report, double shortest_m,
           std::ostream& out) {
  const Eigen::Vector3d goal = trip.goal.feet();
  out << absl::StrFormat("trip %s, seed %d, to %.2f %.2f %.1f: %.1f m for %.1f; ends %.2f m off\n",
                         title, trip.seed, goal.x(), goal.y(), goal.z(), report.walked_m,
                         shortest_m, report.arrival_error_m.value_or(INFINITY));
  for (const auto& [instruction, feet, obeyed, into_wall, contradicts, deflected, undoes_cane] :
       report.said) {
    out << absl::StrFormat("  %5.1f s at %5.2f %5.2f %.1f %4.0f  %s%s%s%s\n",
                           static_cast<double>(instruction.time_ns) / 1e9, feet.x(), feet.y(),
                           feet.z(), instruction.turn_deg.value_or(0), instruction.text,
                           obeyed ? "" : " [missed]", into_wall ? " [wall]" : "",
                           contradicts   ? " [contradicts]"
                           : undoes_cane ? " [cane]"
                                         : "");
  }
  out << "  path";
  for (size_t i = 0; i < report.path.size(); i += 3)
    out << absl::StrFormat(" %.2f %.2f %.1f", report.path[i].x(), report.path[i].y(),
                           report.path[i].z());
  out << std::endl;  // NOLINT(performance-avoid-endl): the file is read while it grows.
}

class Trials {
 public:
  explicit Trials(const Arguments& arguments)
      : arguments_(arguments),
        tour_(arguments.true_poses ? MapTourByTruth(building_) : MapTourByEstimator()),
        map_(std::make_shared<const IndexedMap>(tour_.map)),
        guide_map_(std::make_shared<const GuideMap>(map_->atlas())),
        trace_(arguments.trace) {}

  void Run(const std::string& trial) {
    const bool is_plain = trial == "plain";
    std::map<std::string, Tally> tallies;
    const int count = is_plain ? arguments_.trips : arguments_.mishaps;
    Mutex mutex;
    std::atomic<int> next = 0;
    const auto work = [&] {
      for (int i = next++; i < count; i = next++) {
        const uint64_t seed = arguments_.first_seed + i;
        const bool against = seed % 2 == 0;
        const auto [trip, shortest_m] = Draw(trial, seed, against);
        const TripReport report =
            RunTrip(building_, guide_map_, trip,
                    arguments_.true_poses ? LocateByTruth : LocateByEstimator(map_, seed));
        const MutexLock lock(mutex);
        tallies[trial].Add(report, shortest_m);
        if (is_plain) tallies[against ? "plain, against" : "plain, with"].Add(report, shortest_m);
        Trace(trial, trip, report, shortest_m, trace_);
      }
    };
    std::vector<std::jthread> workers(arguments_.jobs);
    for (std::jthread& worker : workers) worker = std::jthread(work);
    workers.clear();
    for (const auto& [label, tally] : tallies) std::cout << tally.Row(label) << std::flush;
  }

 private:
  // A trip of 20 to 100 m, and the length of its shortest way. For at least 70 % of that, the tour
  // went the same way, or if `against`, did not.
  std::pair<Trip, double> Draw(const std::string& trial, uint64_t seed, bool against) const {
    cv::RNG random(seed * 0x9e3779b97f4a7c15 + trial.size());
    const auto spot = [&] { return tour_.spots[random.next() % tour_.spots.size()]; };
    while (true) {
      Trip trip = {spot().feet(), random.uniform(-std::numbers::pi, std::numbers::pi), spot(),
                   seed};
      if (trial == "unmapped") trip.start = sim::Building::UnmappedRoom();
      trip.start += 0.4 * Along(random.uniform(-std::numbers::pi, std::numbers::pi));
      if (!building_.Fits(trip.start, 0.4) || sim::Building::IsOnStairs(trip.start) ||
          sim::Building::IsOnStairs(trip.goal.feet())) {
        continue;
      }
      const std::vector<Eigen::Vector3d> way = geodesics_.Between(trip.start, trip.goal.feet());
      const double length_m = LengthOf(way);
      if (length_m < 20 || length_m > 100) continue;
      const double share = ShareWithTheTour(way, tour_);
      if (trial != "unmapped" && (against ? share > 0.3 : share < 0.7)) continue;
      trip.traits.directions = seed % 4 < 2 ? DirectionStyle::kLeftRight : DirectionStyle::kClock;
      if (trial == "blackout") trip.mishap = Mishap::kBlackout;
      if (trial == "cut") trip.mishap = Mishap::kCutLink;
      trip.mishap_s = random.uniform(10.0, length_m);
      trip.patience_s = trial == "unmapped" ? 120 : 60 + 2.5 * length_m;
      return {trip, length_m};
    }
  }

  const Arguments& arguments_;
  const sim::Building building_;
  const Geodesics geodesics_{building_};
  const MappedTour tour_;
  const std::shared_ptr<const IndexedMap> map_;
  const std::shared_ptr<const GuideMap> guide_map_;
  std::ofstream trace_;
};

int RunTrips(int argc, char** argv) {
  Arguments arguments;
  CLI::App app("Guides the simulated walker on seeded trips.", "scripts/benchmark trips");
  app.add_option("TRIAL", arguments.trials, "By default all")
      ->check(CLI::IsMember(arguments.trials));
  app.add_option("--trips", arguments.trips, "How many plain trips")->capture_default_str();
  app.add_option("--mishaps", arguments.mishaps, "How many of each other")->capture_default_str();
  app.add_option("--seed", arguments.first_seed, "Of the first trip")->capture_default_str();
  app.add_option("--jobs", arguments.jobs, "How many trips at once")->check(CLI::Range(1, 256));
  app.add_flag("--true-poses", arguments.true_poses, "Leave the estimator out, which is quick");
  app.add_option("--trace", arguments.trace, "Write what was said, and where, to this file");
  CLI11_PARSE(app, argc, argv);
  Trials trials(arguments);
  std::cout << "| Trial | Trips | Arrive within 1 m | And within 1.3 of the shortest "
               "| That ratio: median, worst | False arrivals | Utterances | Seconds for each "
               "| Into a wall | Contradictions, and those after the cane turned the walker "
               "| Cane contacts in 100 m | Latest stop, s "
               "| Directions while cut off |\n"
               "|---|---|---|---|---|---|---|---|---|---|---|---|---|\n";
  for (const std::string& trial : arguments.trials) trials.Run(trial);
  return 0;
}

}  // namespace
}  // namespace waymark

int main(int argc, char** argv) {
  try {
    return waymark::RunTrips(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
