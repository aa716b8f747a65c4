// The guide and the simulated walker, with true poses. scripts/benchmark trips adds the estimator.
#include <gmock/gmock.h>

#include "tests/support/geodesics.h"
#include "tests/support/guided_trip.h"

namespace waymark {
namespace {

class Trips : public testing::Test {
 protected:
  // From the kitchen to the library upstairs.
  Trip Upstairs(uint64_t seed) const { return {{6.5, 5, 0}, 1, tour_.spots.back(), seed}; }
  TripReport Run(const Trip& trip) const { return RunTrip(building_, map_, trip, LocateByTruth); }

  static int Count(const TripReport& report, InstructionKind kind) {
    return static_cast<int>(std::ranges::count(
        report.said, kind, [](const auto& said) { return said.instruction.kind; }));
  }

  const sim::Building building_;
  const MappedTour tour_ = MapTourByTruth(building_);
  const std::shared_ptr<const GuideMap> map_ = std::make_shared<const GuideMap>(Atlas(tour_.map));
};

TEST_F(Trips, TheTourStaysClearOfTheWalls) {
  EXPECT_TRUE(std::ranges::all_of(tour_.spots,
                                  [&](const auto& spot) { return building_.Fits(spot.feet()); }));
  EXPECT_EQ(tour_.spots.back().feet().z(), sim::Building::kStoreyM);
}

TEST_F(Trips, AWalkerWhoKnowsOnlyTheWordsGetsThroughDoorsAndUpTheStairs) {
  const double shortest_m =
      LengthOf(Geodesics(building_).Between(Upstairs(1).start, Upstairs(1).goal.feet()));
  EXPECT_NEAR(shortest_m, 75, 3);
  for (uint64_t seed = 1; seed <= 5; ++seed) {
    const TripReport report = Run(Upstairs(seed));
    EXPECT_LE(report.arrival_error_m.value_or(INFINITY), 1) << seed;
    EXPECT_LT(report.walked_m, 1.3 * shortest_m) << seed;
    EXPECT_GE(Count(report, InstructionKind::kStairs), 1) << seed;
  }
}

TEST_F(Trips, AWalkerWhoMissesEveryTurnStillArrives) {
  Trip trip = Upstairs(1);
  trip.traits.missed_turns = 1;
  trip.goal = tour_.Nearest({13, 9, 0});
  const TripReport report = Run(trip);
  EXPECT_LE(report.arrival_error_m.value_or(INFINITY), 1);
  EXPECT_GE(Count(report, InstructionKind::kOffRoute), 1);
}

TEST_F(Trips, ABlackoutOrACutLinkStopsTheWalkerWhoThenGoesOn) {
  for (const Mishap mishap : {Mishap::kBlackout, Mishap::kCutLink}) {
    Trip trip = Upstairs(2);
    trip.mishap = mishap;
    trip.mishap_s = 25;
    const TripReport report = Run(trip);
    EXPECT_LT(report.halted_after_s.value_or(INFINITY), mishap == Mishap::kBlackout ? 0.5 : 1.3);
    EXPECT_EQ(report.directions_in_mishap, 0);
    EXPECT_EQ(Count(report, InstructionKind::kFound), 1);
    EXPECT_LE(report.arrival_error_m.value_or(INFINITY), 1);
  }
}

}  // namespace
}  // namespace waymark
