#include <csignal>
#include <string>
#include <vector>

#include <Eigen/Cholesky>

#include "common/image_codec.h"
#include "common/text_file.h"
#include "common/time_text.h"
#include "tests/end_to_end/end_to_end.h"

namespace waymark {
namespace {

using nlohmann::json;
using testing::HasSubstr;

class Streaming : public EndToEnd {};

TEST_F(Streaming, ASimulatedWalkFollowsItsGroundTruth) {
  const Outcome outcome = Run({"stream", "sim:ell", "--out", In("out")});
  ASSERT_THAT(outcome, Exits(0));
  EXPECT_THAT(outcome.out, HasSubstr("against the ground truth"));
  EXPECT_THAT(outcome.err, testing::Not(HasSubstr("warning")));

  const size_t frames = ReadPath("out/groundtruth.tum").size();
  const json summary = json::parse(Read("out/summary.json"));
  EXPECT_EQ(summary.at("frames"), frames);
  EXPECT_GE(summary.at("tracked"), 0.98 * frames);
  for (const std::string file : {"live.tum", "odometry.tum", "final.tum"}) {
    EXPECT_EQ(summary.at("tracked"), ReadPath("out/" + file).size()) << file;
    EXPECT_LT(Error("out", file), 0.04) << file;
  }
  EXPECT_NEAR(summary.at("live_error_m").get<double>(), Error("out", "live.tum"), 1e-5);
}

TEST_F(Streaming, WritesEveryOutputFile) {
  const json summary = Stream("sim:corridor", "new/out", {"--seconds", "1.5"});
  EXPECT_EQ(summary, json::parse(Read("new/out/summary.json")));
  EXPECT_EQ(summary.at("frames"), 45);
  EXPECT_TRUE(summary.at("map").is_null());
  EXPECT_TRUE(summary.at("diagnostics").is_object());
  for (const char* key : {"dropped", "loop_closures", "relocalizations"}) {
    EXPECT_EQ(summary.at(key), 0) << key;
  }
  for (const char* key : {"bytes_sent", "server_ms_median", "server_ms_p99", "round_trip_ms_median",
                          "round_trip_ms_p99"}) {
    EXPECT_GT(summary.at(key), 0) << key;
  }
  EXPECT_EQ(Must(DecodeImage({ImageEncoding::kPng, Read("new/out/map.png")})).cols, 1400);

  const Trajectory odometry = ReadPath("new/out/odometry.tum");
  const std::vector<TextRow> rows = Must(ReadTable(In("new/out/covariance.txt")));
  ASSERT_EQ(rows.size(), odometry.size());
  EXPECT_LT(odometry.at(0).pose.Log().norm(), 1e-6);
  const std::vector<std::string>& last = rows.back().fields;
  ASSERT_EQ(last.size(), 37U);
  EXPECT_EQ(ParseTime(last[0]), odometry.back().time_ns);
  Matrix6d covariance;
  for (int i = 0; i < 36; ++i) covariance(i / 6, i % 6) = ParseNumber(last[i + 1]).value();
  EXPECT_TRUE(covariance.isApprox(covariance.transpose(), 1e-6));
  EXPECT_EQ(covariance.llt().info(), Eigen::Success);
}

TEST_F(Streaming, TheSameFramesGiveTheSameFilesWithAnyLosslessCodec) {
  Stream("sim:ell", "a", {"--frames", "70", "--codec", "raw"});
  Stream("sim:ell", "b", {"--frames", "70", "--codec", "png"});
  Stream("sim:ell", "c", {"--frames", "70", "--codec", "raw", "--seed", "2"});
  for (const std::string file : {"/live.tum", "/covariance.txt", "/final.tum", "/map.png"}) {
    EXPECT_TRUE(Read("a" + file) == Read("b" + file)) << file;
    EXPECT_FALSE(Read("a" + file) == Read("c" + file)) << file;
  }
}

TEST_F(Streaming, SessionsWithDifferentRigsDoNotDisturbEachOther) {
  const std::string open_session = StartEndlessWalk("pinhole");
  const json summary = Stream("sim:fisheye", "together", {"--frames", "60"});
  EXPECT_EQ(RunJson({"sessions", "show", open_session}).at("state"), "open");
  walker_->Signal(SIGINT);
  EXPECT_THAT(walker_->Wait(), Exits(0));

  Stream("sim:fisheye", "alone", {"--frames", "60"});
  EXPECT_EQ(summary.at("tracked"), 60);
  EXPECT_LT(Error("together", "live.tum"), 0.02);
  EXPECT_EQ(Read("together/live.tum"), Read("alone/live.tum"));
}

TEST_F(Streaming, CtrlCFinishesTheSessionAndWritesTheOutput) {
  const std::string id = StartEndlessWalk("out");
  walker_->Signal(SIGINT);
  ASSERT_THAT(walker_->Wait(), Exits(0));
  EXPECT_EQ(json::parse(Read("out/summary.json")).at("interrupted"), true);
  EXPECT_EQ(ReadPath("out/final.tum").size(), ReadPath("out/live.tum").size());
  EXPECT_EQ(RunJson({"sessions", "show", id}).at("state"), "finished");
}

TEST_F(Streaming, AServerThatDiesIsReportedAndThePosesSoFarAreKept) {
  Stream("sim:corridor", "out", {"--frames", "3"});
  StartEndlessWalk("out", {"--reconnect", "1"});
  StopServer(SIGKILL);
  EXPECT_THAT(walker_->Wait(), Exits(1, address_));
  EXPECT_GE(ReadPath("out/live.tum").size(), 5U);
  EXPECT_FALSE(std::filesystem::exists(In("out/final.tum")));
}

TEST_F(Streaming, AProxyInTheEnvironmentIsNotUsed) {
  // It names the server's own HTTP port, which is no proxy.
  const std::string proxy = "http://" + server_->AwaitWordAfter("HTTP listening on ");
  EXPECT_THAT(Start({"sessions", "list"},
                    {"http_proxy=" + proxy, "grpc_proxy=" + proxy, "no_proxy=", "no_grpc_proxy="})
                  ->Wait(),
              Exits(0));
}

}  // namespace
}  // namespace waymark
