#include <gmock/gmock.h>

#include "common/wording.h"
#include "server/guidance/place_names.h"
#include "tests/support/test_support.h"

namespace waymark {
namespace {

TEST(Wording, TellsTurnsAndDistancesInEachStyle) {
  const auto say = [](const GuidanceStyle& style, double distance_m, double turn_deg) {
    return Wording(style).Say(&Phrases::turn_ahead,
                              {.distance_m = distance_m, .turn_deg = turn_deg});
  };
  EXPECT_EQ(say({}, 6.2, 85), "In 6 metres, turn left.");
  EXPECT_EQ(say({}, 0.3, -50), "In 1 metre, turn half right.");
  EXPECT_EQ(say({}, 43, -170), "In 45 metres, turn around.");
  EXPECT_EQ(say({DirectionStyle::kClock, DistanceUnit::kFeet}, 3, 62),
            "In 10 feet, turn to 10 o'clock.");
  EXPECT_EQ(say({DirectionStyle::kClock, DistanceUnit::kSteps, "en", 0.5}, 3, -95),
            "In 6 steps, turn to 3 o'clock.");
  EXPECT_EQ(say({DirectionStyle::kClock}, 3, 12), "In 3 metres, turn a little left.");
}

TEST(Wording, WordsConveyEveryTurnToWithinHalfTheirStep) {
  for (int turn_deg = -180; turn_deg <= 180; ++turn_deg) {
    EXPECT_NEAR(SpokenTurnDeg(turn_deg, DirectionStyle::kLeftRight), turn_deg, 22.5);
    EXPECT_NEAR(SpokenTurnDeg(turn_deg, DirectionStyle::kClock), turn_deg, 15);
  }
}

TEST(Wording, ANameIsNeverTakenForABlank) {
  EXPECT_EQ(Wording({}).Say(&Phrases::start, {"{distance}", 2}), "To {distance}, 2 metres.");
}

TEST(Wording, RefusesAStyleOrANameOutOfRange) {
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  EXPECT_THAT(Validate(GuidanceStyle{.language = "tlh"}), FailsWith(kInvalid, "it has en"));
  EXPECT_THAT(Validate(GuidanceStyle{.step_m = NAN}), FailsWith(kInvalid, "step length"));
  EXPECT_THAT(Validate(GuidanceStyle{.arrival_m = 0.1}), FailsWith(kInvalid, "arrival"));
  EXPECT_THAT(ValidatePlaceName("  "), FailsWith(kInvalid, "empty"));
  EXPECT_THAT(ValidatePlaceName("a\x1b[2J"), FailsWith(kInvalid, "control"));
  EXPECT_THAT(ValidatePlaceName("\xff"), FailsWith(kInvalid, "UTF-8"));
  EXPECT_THAT(ValidatePlaceNote(std::string(501, 'x')), FailsWith(kInvalid, "500"));
  EXPECT_TRUE(ValidatePlaceName("Küche \\ \"2\"").ok());
}

TEST(PlaceNames, APlaceIsFoundByItsWordsOrOthersAreOffered) {
  const std::vector<MapPlace> places = {{"Big Kitchen"},   {"room 12"}, {"room 14"},
                                        {"room 12 annex"}, {"lift"},    {"wet floor", "", 1}};
  const auto find = [&](const char* name) { return FindDestination(places, name, Wording({})); };
  EXPECT_EQ(Must(find(" big  KITCHEN")).name, "Big Kitchen");
  EXPECT_EQ(Must(find("kitchen")).name, "Big Kitchen");
  EXPECT_EQ(Must(find("room 12")).name, "room 12");
  EXPECT_THAT(find("room").status(),
              FailsWith(absl::StatusCode::kInvalidArgument, "room 12, room 14, room 12 annex"));
  EXPECT_THAT(find("kichen").status(),
              FailsWith(absl::StatusCode::kNotFound, "names are: Big Kitchen, "));
  EXPECT_TRUE(absl::IsNotFound(find("room 1").status()));
  EXPECT_TRUE(absl::IsNotFound(find("wet floor").status()));
  EXPECT_THAT(FindDestination({}, "lift", Wording({})).status(),
              FailsWith(absl::StatusCode::kNotFound, "no named places"));
}

}  // namespace
}  // namespace waymark
