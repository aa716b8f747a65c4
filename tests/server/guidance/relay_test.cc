#include <gmock/gmock.h>

#include "client/sdk/guidance_relay.h"
#include "tests/support/test_support.h"

namespace waymark::client {
namespace {

using std::chrono::milliseconds;

class Relay : public testing::Test {
 protected:
  static GuidanceRelay::TimePoint At(int ms) { return GuidanceRelay::TimePoint(milliseconds(ms)); }

  // What gets through of a result that holds a turn.
  Guidance Pass(int ms, int age_ms, uint64_t orders_done = 0,
                GuidanceState state = GuidanceState::kGuiding) {
    Guidance guidance = {state,      "kitchen", 5, 9, {{0, InstructionKind::kTurn, "Turn left."}},
                         orders_done};
    relay_.Screen(guidance, 0, milliseconds(age_ms), At(ms));
    return guidance;
  }

  GuidanceRelay relay_{{}, true};
};

TEST_F(Relay, SilenceIsSaidOnceAndNothingPassesUntilTheServerKnowsOfIt) {
  EXPECT_EQ(Pass(0, 100).instructions.size(), 1);
  EXPECT_FALSE(relay_.CheckSilence(At(1100)));
  EXPECT_EQ(relay_.CheckSilence(At(1300)).value_or(Instruction()).kind, InstructionKind::kLost);
  EXPECT_FALSE(relay_.CheckSilence(At(5000)));
  EXPECT_TRUE(Pass(6000, 5000).instructions.empty());
  EXPECT_TRUE(relay_.Unanswered().empty());
  const Guidance held = Pass(6100, 100);
  EXPECT_TRUE(held.instructions.empty());
  EXPECT_FALSE(held.steer_deg);
  EXPECT_EQ(held.state, GuidanceState::kUnsure);
  EXPECT_EQ(relay_.Unanswered().at(0).kind, GuidanceOrder::Kind::kStartAfresh);
  EXPECT_EQ(Pass(6200, 100, 1).instructions.size(), 1);
}

TEST_F(Relay, ALateTurnBecomesAWordToStop) {
  EXPECT_THAT(Pass(0, 2000).instructions,
              testing::ElementsAre(testing::Field(&Instruction::kind, InstructionKind::kLost)));
}

TEST_F(Relay, SomeoneWhoHasArrivedIsNotToldToStop) {
  Pass(0, 100, 0, GuidanceState::kArrived);
  EXPECT_FALSE(relay_.CheckSilence(At(9000)));
}

TEST_F(Relay, OrdersAreSentUntilDoneAndTheDestinationAgainIfAServerForgetsIt) {
  Must(relay_.Add({GuidanceOrder::Kind::kGoTo, "hall"}));
  Must(relay_.Add({GuidanceOrder::Kind::kRepeat}));
  EXPECT_EQ(relay_.Unanswered().size(), 2);
  Pass(0, 100, 2);
  EXPECT_TRUE(relay_.Unanswered().empty());
  Pass(100, 100, 0);
  EXPECT_THAT(relay_.Unanswered(),
              testing::ElementsAre(testing::Field(&GuidanceOrder::place, "hall")));
  absl::Status status;
  while (status.ok()) status = relay_.Add({GuidanceOrder::Kind::kRepeat});
  EXPECT_TRUE(absl::IsResourceExhausted(status));
  EXPECT_LT(relay_.Unanswered().size(), GuidanceRelay::kMaxOrders);
}

}  // namespace
}  // namespace waymark::client
