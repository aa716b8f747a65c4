// The client and the server, with a faulty link between them.
#include <csignal>
#include <thread>

#include "tests/end_to_end/end_to_end.h"

namespace waymark {
namespace {

using nlohmann::json;

class Links : public EndToEnd {
 protected:
  // Later commands go through it.
  void StartProxy(Arguments flags) {
    flags.insert(flags.begin(), {"python3", WAYMARK_SOURCE "/tests/support/faulty_proxy.py",
                                 address_.substr(address_.find(':') + 1)});
    proxy_ = std::make_unique<Process>(flags, NextLog());
    address_ = proxy_->AwaitWordAfter("listening on ");
  }

  void Cut(std::chrono::milliseconds duration) {
    proxy_->Signal(SIGUSR1);
    std::this_thread::sleep_for(duration);
    proxy_->Signal(SIGUSR2);
  }

  std::unique_ptr<Process> proxy_;
};

TEST_F(Links, ARecordingComesOutTheSameHoweverOftenItsLinkBreaks) {
  const json whole = Stream("sim:ell", "whole", {"--frames", "150"});
  StartProxy({"--delay-ms", "20"});
  walker_ = Start({"stream", "sim:ell", "--frames", "150", "--out", In("cut")});
  for (int i = 0; i < 3; ++i) {
    AwaitMorePoses("cut", 15);
    Cut(std::chrono::milliseconds(100));
  }
  ASSERT_THAT(walker_->Wait(), Exits(0, "goes on where it was"));
  const json cut = json::parse(Read("cut/summary.json"));
  EXPECT_GE(cut.at("reconnections"), 1);
  EXPECT_EQ(RunJson({"sessions", "show", cut.at("session")}).at("frames"), 150);
  EXPECT_EQ(cut.at("landmarks"), whole.at("landmarks"));
  for (const std::string file : {"/live.tum", "/final.tum"})
    EXPECT_EQ(Read("cut" + file), Read("whole" + file)) << file;
}

TEST_F(Links, ALiveWalkOutlastsThreeSecondsOfSilenceWithoutLosingItsPlace) {
  StartProxy({"--silent"});
  const std::string id = StartEndlessWalk("out");
  AwaitMorePoses("out", 10);
  Cut(std::chrono::seconds(3));
  AwaitMorePoses("out", 80);
  const json summary = EndWalk("out");
  EXPECT_EQ(summary.at("session"), id);
  EXPECT_GE(summary.at("reconnections"), 1);
  EXPECT_EQ(summary.at("restarts"), 0);
  EXPECT_EQ(summary.at("unjoined"), 0);
  EXPECT_LT(Error("out", "final.tum"), 0.05);
  EXPECT_EQ(RunJson({"sessions", "show", id}).at("tracked"), summary.at("tracked"));
}

TEST_F(Links, ASlowLinkGetsSmallerImages) {
  const json fast = Stream("sim:corridor", "fast", {"--frames", "90"});
  StartProxy({"--mbit", "2", "--delay-ms", "20"});
  const json slow = Stream("sim:corridor", "slow", {"--frames", "90", "--realtime"});
  const auto bytes_a_frame = [](const json& summary) {
    return summary.at("bytes_sent").get<double>() / summary.at("tracked").get<double>();
  };
  EXPECT_LT(bytes_a_frame(slow), 0.5 * bytes_a_frame(fast));
  EXPECT_THAT(slow.at("warnings").dump(), testing::HasSubstr("slow_link"));
  EXPECT_LT(Error("slow", "live.tum"), 0.1);
}

TEST_F(Links, TheSessionOfAClientThatIsKilledIsClosedAndSaved) {
  StartServer({"--resume-window", "0.2"});
  const std::string id = StartEndlessWalk("out");
  walker_->Signal(SIGKILL);
  Await("the closing",
        [&] { return RunJson({"sessions", "show", id}).at("state") == "interrupted"; });
  EXPECT_GE(RunJson({"sessions", "show", id}).at("tracked"), ReadPath("out/live.tum").size());
}

}  // namespace
}  // namespace waymark
