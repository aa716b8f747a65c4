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
    for (const int64_t stamp : stamps) seconds = Advance(stamp, 0, true).seconds;
    return seconds;
  }

  ClockStep Advance(int64_t stamp, double seconds_waited, bool view_goes_on) {
    return clock_.Advance(stamp, seconds_waited, [=](double) { return view_goes_on; }, warnings_);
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
  EXPECT_THAT(Advance(7100 * kMs, 7.2, true), testing::FieldsAre(DoubleEq(7), true));
  EXPECT_THAT(warnings_, ElementsAre(Field(&Warning::code, "frames_missing")));
}

TEST_F(FrameClockTest, BelievesALongGapAfterWhichTheViewIsAnother) {
  After({0, 50 * kMs, 100 * kMs});
  EXPECT_THAT(Advance(3100 * kMs, 0, false), testing::FieldsAre(DoubleEq(3), true));
  EXPECT_THAT(warnings_, ElementsAre(Field(&Warning::code, "frames_missing")));
}

TEST_F(FrameClockTest, SaysOnceThatStampsAreInTheWrongUnit) {
  for (int i = 0; i < 30; ++i) EXPECT_THAT(After({i * 33'333}), DoubleEq(0.05));
  EXPECT_THAT(warnings_, ElementsAre(Field(&Warning::code, "stamps_implausible")));
}

}  // namespace
}  // namespace waymark
