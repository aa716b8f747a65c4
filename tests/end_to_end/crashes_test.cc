// A server that is killed, stopped, or runs out of disk.
#include <csignal>

#include <sys/resource.h>

#include "server/http/exchange.h"
#include "tests/end_to_end/end_to_end.h"

namespace waymark {
namespace {

using nlohmann::json;

class Crashes : public EndToEnd {
 protected:
  void LimitFileSize(rlim_t bytes) {
    const rlimit limit = {bytes, RLIM_INFINITY};
    ASSERT_EQ(prlimit(server_->pid(), RLIMIT_FSIZE, &limit, nullptr), 0);
  }

  int Health() {
    return httplib::Client("http://" + server_->AwaitWordAfter("HTTP listening on "))
        .Get("/healthz")
        ->status;
  }
};

TEST_F(Crashes, AWalkGoesOnInItsMapThroughAKillAndAStop) {
  const std::string finished = Stream("sim:ell", "finished", {"--frames", "20"}).at("session");
  const json before = RunJson({"sessions", "show", finished});
  walker_ = Start({"stream", "sim:loop", "--frames", "420", "--out", In("out")});
  for (const int signal : {SIGKILL, SIGTERM}) {
    AwaitMorePoses("out", 100);
    walker_->Signal(SIGSTOP);  // So that it cannot finish first.
    StopServer(signal);
    StartServer({"--listen", address_});
    walker_->Signal(SIGCONT);
  }
  ASSERT_THAT(walker_->Wait(), Exits(0, "goes on from what was stored"));

  const json summary = json::parse(Read("out/summary.json"));
  EXPECT_EQ(summary.at("restarts"), 2);
  EXPECT_EQ(RunJson({"sessions", "show", summary.at("session")}).at("frames"), 420);
  EXPECT_EQ(ReadPath("out/final.tum").size(), 420);
  EXPECT_LT(Error("out", "final.tum"), 0.03);
  EXPECT_LT(Error("out", "odometry.tum"), 0.1);
  EXPECT_EQ(RunJson({"sessions", "show", finished}), before);
  EXPECT_EQ(RunJson({"maps", "list"}), json::array());
}

TEST_F(Crashes, NoFrameIsLeftOutOfTheFinalPathByKillAfterKill) {
  walker_ = Start({"stream", "sim:loop", "--frames", "200", "--map", "home", "--out", In("out")});
  for (int kill = 0; kill < 2; ++kill) {
    AwaitMorePoses("out", 40);
    walker_->Signal(SIGSTOP);
    StopServer(SIGKILL);
    StartServer({"--listen", address_});
    walker_->Signal(SIGCONT);
  }
  ASSERT_THAT(walker_->Wait(), Exits(0));
  EXPECT_EQ(ReadPath("out/final.tum").size(), 200);
  EXPECT_LT(Error("out", "final.tum"), 0.03);
}

TEST_F(Crashes, AFullDiskIsReportedAndTrackingGoesOn) {
  // The server's log is a file too, but stays below this.
  StartEndlessWalk("out", {"--map", "home"});
  LimitFileSize(std::filesystem::file_size(In("store.db-wal")));
  walker_->AwaitWordAfter("tracking goes on, ");
  EXPECT_EQ(Health(), 503);
  AwaitMorePoses("out", 20);
  LimitFileSize(RLIM_INFINITY);
  Await("health", [&] { return Health() == 200; });
  const json summary = EndWalk("out");
  EXPECT_EQ(ReadPath("out/final.tum").size(), summary.at("tracked"));
}

TEST_F(Crashes, AHangUpDoesNotStopTheServerAndAStopThatCannotSaveFails) {
  StartEndlessWalk("out");
  server_->Signal(SIGHUP);
  AwaitMorePoses("out", 5);
  LimitFileSize(std::filesystem::file_size(In("store.db-wal")));
  walker_->AwaitWordAfter("tracking goes on, ");
  EXPECT_THAT(StopServer(SIGTERM), Exits(1, "frames are lost"));
}

}  // namespace
}  // namespace waymark
