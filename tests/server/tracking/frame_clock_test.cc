#include "server/tracking/frame_clock.h"

#include <limits>

#include <gmock/gmock.h>

namespace waymark {
namespace {

using testing::DoubleEq;
using testing::ElementsAre;
using testing::Field;

constexpr int64_t kMs = 1'000'000;

class FrameClockTest : public testing::Test {
 protected:
  double After(const std::vector<int64_t>& stamps) {
    double seconds = 0;
    for (const int64_t stamp : stamps) seconds = clock_.Advance(stamp, 0, warnings_);
    return seconds;
  }

  FrameClock clock_;
  std::vector<Warning> warnings_;
};

TEST_F(FrameClockTest, BelievesUnevenStampsAndDroppedFrames) {
  EXPECT_THAT(After({0, 30 * kMs, 130 * kMs, 160 * kMs, 760 * kMs}), DoubleEq(0.6));
  EXPECT_TRUE(warnings_.empty());
}

TEST_F(FrameClockTest, TakesTheUsualIntervalForRepeatsStepsBackAndJumps) {
  After({0, 100 * kMs, 200 * kMs, 300 * kMs, 400 * kMs, 500 * kMs});
  for (const int64_t stamp :
       {500 * kMs, 100 * kMs, 3'600'000 * kMs, std::numeric_limits<int64_t>::min()}) {
    EXPECT_THAT(After({stamp}), DoubleEq(0.1));
  }
  EXPECT_THAT(warnings_, ElementsAre(Field(&Warning::code, "clock_jumped")));
}

TEST_F(FrameClockTest, BelievesALongGapThatTheServerAlsoSatThrough) {
  After({0, 50 * kMs, 100 * kMs});
  EXPECT_THAT(clock_.Advance(7100 * kMs, 7.2, warnings_), DoubleEq(7));
  EXPECT_TRUE(warnings_.empty());
}

TEST_F(FrameClockTest, SaysOnceThatStampsAreInTheWrongUnit) {
  for (int i = 0; i < 30; ++i) EXPECT_THAT(After({i * 33'333}), DoubleEq(0.05));
  EXPECT_THAT(warnings_, ElementsAre(Field(&Warning::code, "stamps_implausible")));
}

}  // namespace
}  // namespace waymark
