#include <csignal>
#include <string>

#include <opencv2/core.hpp>

#include "client/calibration/calibration_writer.h"
#include "client/simulator/walks.h"
#include "common/file.h"
#include "common/image_codec.h"
#include "tests/end_to_end/end_to_end.h"

namespace waymark {
namespace {

class Cameras : public EndToEnd {
 protected:
  // Two seconds of a walk, side by side, with its calibration. Returns the distance covered.
  double FilmWalk() const {
    sim::Walk walk = Must(sim::MakeWalk("corridor"));
    walk.rate_hz = 20;
    const sim::Simulator simulator(walk);
    std::string video;
    for (int i = 0; i < 40; ++i) {
      cv::Mat both;
      cv::hconcat(simulator.Render(i).images, both);
      video += Must(EncodeImage(both, ImageEncoding::kRaw)).data;
    }
    Must(WriteFile(In("walk.raw"), video));
    Must(WriteFile(In("rig.yaml"), client::FormatKalibrCamchain(walk.rig)));
    return (simulator.Render(39).world_from_camera.translation -
            simulator.Render(0).world_from_camera.translation)
        .norm();
  }
};

TEST_F(Cameras, ALivePipelineIsTrackedAndItsRecordingPlaysAgain) {
  const double distance = FilmWalk();
  const nlohmann::json live =
      Stream("gst:filesrc location=" + In("walk.raw") +
                 " ! rawvideoparse format=gray8 width=640 height=240 framerate=20/1",
             "live", {"--calibration", In("rig.yaml"), "--record", In("kept")});
  EXPECT_EQ(live["frames"], 40);
  EXPECT_GT(live["tracked"], 0);
  EXPECT_EQ(Stream(In("kept"), "again")["tracked"], 40);
  EXPECT_NEAR(ReadPath("again/final.tum").back().pose.translation.norm(), distance,
              0.02 * distance);
}

TEST_F(Cameras, ShowsHowACalibrationIsRead) {
  FilmWalk();
  EXPECT_NEAR(RunJson({"calibration", "show", In("rig.yaml")})["baseline_m"], 0.15, 1e-3);
  EXPECT_THAT(Run({"calibration", "show", In("walk.raw")}), Exits(2, "walk.raw"));
}

TEST_F(Cameras, H264TracksWithinItsBitrate) {
  const nlohmann::json summary =
      Stream("sim:corridor", "out", {"--seconds=4", "--codec=h264", "--bitrate=1"});
  EXPECT_EQ(summary["tracked"], summary["frames"]);
  EXPECT_LT(8.0 * summary["bytes_sent"].get<double>() / 4, 1.05e6);
  EXPECT_LT(Error("out", "final.tum"), 0.02);
}

TEST_F(Cameras, H264GoesOnAfterTheServerHasRestarted) {
  StartEndlessWalk("out", {"--codec=h264"});
  AwaitMorePoses("out", 20);
  StopServer(SIGKILL);
  StartServer({"--listen", address_});
  AwaitMorePoses("out", 20);
  const nlohmann::json summary = EndWalk("out");
  EXPECT_EQ(summary["restarts"], 1);
  EXPECT_THAT(summary["warnings"].dump(), testing::Not(testing::HasSubstr("damaged_image")));
}

}  // namespace
}  // namespace waymark
