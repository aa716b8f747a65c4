#include <csignal>
#include <string>
#include <vector>

#include <absl/strings/str_split.h>

#include "common/time_text.h"
#include "tests/end_to_end/end_to_end.h"

namespace waymark {
namespace {

using nlohmann::json;
using testing::HasSubstr;

class Queries : public EndToEnd {};

Eigen::Vector3d Position(const json& pose) {
  return Eigen::Vector3d(
      pose.at("map_from_camera").at("translation").get<std::vector<double>>().data());
}

TEST_F(Queries, PoseGivesTheLatestOrAPastPose) {
  const std::string id = Stream("sim:corridor", "out", {"--frames", "60"}).at("session");
  const Trajectory path = ReadPath("out/final.tum");

  const json latest = RunJson({"pose", id});
  EXPECT_EQ(latest.at("state"), "tracking");
  EXPECT_EQ(latest.at("time_ns"), path.back().time_ns);
  EXPECT_LT((Position(latest) - path.back().pose.translation).norm(), 0.01);
  EXPECT_THAT(Run({"pose", id}).out, HasSubstr("tracking"));

  const std::string between = FormatSeconds((path.at(50).time_ns + path.at(51).time_ns) / 2);
  const Eigen::Vector3d middle = (path[50].pose.translation + path[51].pose.translation) / 2;
  EXPECT_LT((Position(RunJson({"pose", id, "--at", between})) - middle).norm(), 1e-5);
  EXPECT_THAT(Run({"pose", id, "--at", "100"}), Exits(2));
}

TEST_F(Queries, FollowPrintsPosesUntilTheSessionEnds) {
  const std::string id = StartEndlessWalk("out");
  const auto follower = Start({"pose", id, "--follow", "--json"});
  Await("the feed", [&] { return std::ranges::count(follower->out(), '\n') >= 3; });
  EXPECT_THAT(Run({"sessions", "delete", id}), Exits(2, "open"));
  walker_->Signal(SIGINT);
  const Outcome outcome = follower->Wait();
  ASSERT_THAT(outcome, Exits(0));

  int64_t time_ns = -1;
  for (const absl::string_view line : absl::StrSplit(outcome.out, '\n', absl::SkipEmpty())) {
    const int64_t next_ns = json::parse(line).at("time_ns");
    EXPECT_GT(next_ns, time_ns);
    time_ns = next_ns;
  }
  EXPECT_EQ(RunJson({"pose", id}).at("time_ns"), time_ns);
}

TEST_F(Queries, SessionsAreListedShownAndDeleted) {
  EXPECT_EQ(RunJson({"sessions", "list"}), json::array());
  const std::string first = Stream("sim:ell", "a", {"--frames", "5"}).at("session");
  const std::string second =
      Stream("sim:ell", "b", {"--frames", "7", "--name", "caf\xe9", "--set", "warp=false"})
          .at("session");

  const json list = RunJson({"sessions", "list"});
  ASSERT_EQ(list.size(), 2U);
  EXPECT_EQ(list[0].at("id"), second);
  EXPECT_EQ(list[0].at("name"), "caf\ufffd");
  EXPECT_EQ(list[0].at("options"), json({{"warp", "false"}}));
  EXPECT_EQ(list[1].at("frames"), 5);
  EXPECT_EQ(list[1], RunJson({"sessions", "show", first}));
  EXPECT_THAT(Run({"sessions", "list"}).out,
              testing::AllOf(HasSubstr(first), HasSubstr("sim:ell")));
  EXPECT_THAT(Run({"sessions", "show", first}).out, HasSubstr("320x240"));

  EXPECT_THAT(Run({"sessions", "delete", first}), Exits(0));
  EXPECT_THAT(Run({"sessions", "show", first}), Exits(2, first));
  EXPECT_EQ(RunJson({"sessions", "list"}), json::array({list[0]}));
}

TEST_F(Queries, ASessionIsExportedWholeAfterARestart) {
  const json summary = Stream("sim:corridor", "out", {"--frames", "50"});
  const std::string id = summary.at("session");
  const json before = RunJson({"sessions", "show", id});
  EXPECT_THAT(StopServer(SIGTERM), Exits(0));
  StartServer();

  EXPECT_EQ(RunJson({"sessions", "show", id}), before);
  EXPECT_THAT(Run({"sessions", "export", id, In("path.tum")}), Exits(0));
  EXPECT_EQ(Read("path.tum"), Read("out/final.tum"));
  EXPECT_THAT(Run({"sessions", "export", id, In("cloud.PLY")}), Exits(0));
  const int landmarks = summary.at("landmarks");
  EXPECT_GT(landmarks, 10);
  EXPECT_THAT(Read("cloud.PLY"), HasSubstr("element vertex " + std::to_string(landmarks) + "\n"));
  EXPECT_EQ(std::ranges::count(Read("cloud.PLY"), '\n'), 7 + landmarks);
  EXPECT_THAT(Run({"sessions", "export", id, In("path.txt")}), Exits(2, ".tum"));
  EXPECT_THAT(Run({"sessions", "export", id, In("none/path.tum")}), Exits(2, "none/path.tum"));
}

}  // namespace
}  // namespace waymark
