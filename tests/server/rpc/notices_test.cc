// Conditions and accuracies, from the estimator to each kind of reader.
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "common/file.h"
#include "tests/server/rpc/test_server.h"
#include "tests/support/process.h"

namespace waymark {
namespace {

using testing::ContainsRegex;
using testing::HasSubstr;

// The lens is covered from frame 1 to 2, and from 3 on. From frame 2 on, poses are in the map.
class NoticesTest : public ServerFixture {
 protected:
  NoticesTest() {
    hooks_.on_frame = [](const Frame& frame, FrameEstimate& estimate) {
      const uint64_t n = frame.sequence;
      if (n == 1 || n == 3) estimate.warnings = {{"covered", "wipe it", WarningPhase::kStarted}};
      if (n == 2) estimate.warnings = {{"covered", "it is clear", WarningPhase::kEnded}};
      estimate.pose.in_map = n >= 2;
      if (n >= 3) estimate.pose.accuracy_m = 0.25;
      return absl::OkStatus();
    };
  }

  Outcome Waymark(std::vector<std::string> arguments) {
    arguments.insert(arguments.begin(), WAYMARK_CLIENT);
    arguments.insert(arguments.end(),
                     {"--server", "127.0.0.1:" + std::to_string(server_->grpc_address().port)});
    return Process(arguments, folder_.File("log")).Wait();
  }
};

TEST_F(NoticesTest, AWatcherGetsThemWhenTheyChange) {
  TestStream stream(channel_);
  grpc::ClientContext context;
  const auto feed = sessions_->WatchPoses(&context, About<v1::WatchPosesRequest>(stream.Open()));
  std::vector<int> conditions;
  for (v1::WatchPosesResponse response; conditions.size() < 5;) {
    stream.Track(FrameRequest(conditions.size()));
    ASSERT_TRUE(feed->Read(&response));
    conditions.push_back(response.notices().conditions_size());
  }
  EXPECT_THAT(conditions, testing::ElementsAre(0, 1, 1, 2, 0));
  context.TryCancel();
}

TEST_F(NoticesTest, TheyAreStoredAndServedOverHttp) {
  const std::string id = RunSession(5);
  Restart();
  const auto get = [&](const std::string& path) {
    return nlohmann::json::parse(Get("/api/v1/sessions" + path).body);
  };
  const nlohmann::json session = get("/" + id).at("session");
  EXPECT_EQ(session.at("warnings").size(), 1);
  EXPECT_EQ(session.at("conditions").at(0).at("ended_ns"), "100000000");
  EXPECT_FALSE(session.at("conditions").at(1).contains("ended_ns"));
  EXPECT_EQ(get("").at("sessions").at(0).at("conditions_omitted"), "1");
  EXPECT_EQ(get("/" + id + "/pose").at("pose").at("accuracy_m"), 0.25);
  EXPECT_EQ(get("/" + id + "/path").at("rows").at(4).back(), 0.25);
  EXPECT_THAT(Get("/api/v1/events?session=" + id).body, ContainsRegex("\"notices\":.*wipe it"));
}

TEST_F(NoticesTest, TheCommandPrintsAndWritesThem) {
  const auto stream = [&] {
    return Waymark(
        {"stream", "sim:corridor", "--frames=4", "--map=home", "--out", folder_.File("out")});
  };
  stream();  // From now on, live.tum starts afresh where the map is found.
  EXPECT_THAT(stream().err,
              ContainsRegex("[0-9a-f]\n[^\n]*wipe it\n[^\n]*it is clear\n[^\n]*wipe it\n"));
  EXPECT_THAT(Must(ReadFile(folder_.File("out/accuracy.txt"))),
              testing::MatchesRegex("[0-9.]+ inf\n[0-9.]+ 0.25\n"));
  const auto summary = nlohmann::json::parse(Must(ReadFile(folder_.File("out/summary.json"))));
  EXPECT_EQ(summary.at("warnings").at(0).at("code"), "covered");
  EXPECT_EQ(summary.at("conditions").at(0).at("end_message"), "it is clear");
  EXPECT_TRUE(summary.at("conditions").at(1).at("ended").is_null());

  const std::string id = summary.at("session");
  EXPECT_THAT(Waymark({"sessions", "show", id}).out, HasSubstr("to the end: wipe it"));
  const Outcome followed = Waymark({"pose", id, "--follow"});
  EXPECT_THAT(followed.out, HasSubstr("within 0.25 m"));
  EXPECT_EQ(followed.err, "waymark: warning: wipe it\n");
}

}  // namespace
}  // namespace waymark
