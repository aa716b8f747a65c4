#include "server/session/notice_log.h"

#include <string>

#include <absl/strings/str_cat.h>
#include <gtest/gtest.h>

#include "common/proto_conversion.h"

namespace waymark {
namespace {

const Warning kCovered = {"covered", "wipe the lens", WarningPhase::kStarted};
const Warning kUncovered = {"covered", "the lens is clear", WarningPhase::kEnded};

// Each warning as "!code", and each start and end as "+time" and "-time".
std::string Delivered(NoticeLog& log) {
  v1::FrameResult result;
  log.Deliver(result);
  std::string text;
  for (const v1::Warning& warning : result.warnings()) text += "!" + warning.code();
  for (const v1::ConditionChange& change : result.condition_changes()) {
    absl::StrAppend(&text, change.ended() ? "-" : "+", change.time_ns());
  }
  return text;
}

TEST(NoticeLog, StartsAndEndsAlternateAndOnlyTheFirstStartWarns) {
  NoticeLog log{v1::Session()};
  int64_t time = 0;
  for (const Warning& warning : {kUncovered, kCovered, kCovered, kUncovered, kCovered}) {
    log.Add(warning, {0, time++});
  }
  EXPECT_EQ(Delivered(log), "!covered+1-3+4");
  EXPECT_EQ(Delivered(log), "");
}

TEST(NoticeLog, ForgetsTheOldestConditionsThatHaveEnded) {
  NoticeLog log{v1::Session()};
  log.Add({"dark", "", WarningPhase::kStarted}, {});
  for (int i = 0; i < NoticeLog::kMaxConditions + 4; ++i) {
    for (const Warning& warning : {kCovered, kUncovered}) log.Add(warning, {0, i});
  }
  ASSERT_EQ(log.notices().conditions_size(), NoticeLog::kMaxConditions);
  EXPECT_EQ(log.notices().conditions_omitted(), 5);
  EXPECT_EQ(log.notices().conditions(0).code(), "dark");
  EXPECT_EQ(log.notices().conditions(1).started_ns(), 5);
}

TEST(NoticeLog, ARestartRepeatsWhatTheClientMissedAndEndsWhatHeld) {
  NoticeLog before{v1::Session()};
  before.Add(kCovered, {1, 10});
  before.Add(kUncovered, {2, 20});
  before.Add({"late", ""}, {3, 30});
  before.Add(kCovered, {3, 30});
  v1::Session stored;
  SetNotices(before.notices(), stored);

  NoticeLog log(stored);
  log.Restart(/*next_result=*/2, {5, 40});
  log.Add(kCovered, {5, 50});
  EXPECT_EQ(Delivered(log), "!late-20+30-40+50");
}

}  // namespace
}  // namespace waymark
