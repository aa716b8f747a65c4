// Videos, pipelines and plain folders.
#include <string>

#include <absl/strings/str_format.h>
#include <opencv2/imgcodecs.hpp>

#include "client/calibration/calibration_writer.h"
#include "client/sources/recording_writer.h"
#include "tests/client/sources/recording_fixture.h"

namespace waymark::client {
namespace {

using testing::HasSubstr;

class OwnCamera : public RecordingFixture {
 protected:
  static constexpr int kBoth = -1;

  OwnCamera() { Must(WriteFile(In("calibration.yaml"), FormatKalibrCamchain(sim::SmallRig()))); }

  static cv::Mat Picture(int frame, int side) {
    if (side != kBoth) return Image(frame, side);
    cv::Mat both;
    cv::hconcat(Image(frame, 0), Image(frame, 1), both);
    return both;
  }

  // At 25 Hz.
  void WriteVideo(const std::string& name, int side) {
    std::string bytes =
        absl::StrFormat("YUV4MPEG2 W%d H240 F25:1 Ip Cmono\n", Picture(0, side).cols);
    for (int i = 0; i < kFrames; ++i)
      bytes += "FRAME\n" + Must(EncodeImage(Picture(i, side), ImageEncoding::kRaw)).data;
    Must(WriteFile(In(name), bytes));
    options_.calibration.files = {In("calibration.yaml")};
  }

  void WriteImages(const std::string& folder, int side, const std::string& ending = ".png") const {
    std::filesystem::create_directories(In(folder));
    for (int i = 0; i < kFrames; ++i)
      cv::imwrite(In(folder) / (std::to_string(i) + ending), Picture(i, side));
  }

  int64_t Interval() const { return frames_.at(1).time_ns - frames_.at(0).time_ns; }

  std::string RefusalOf(const std::string& name) const {
    return std::string(OpenSource(name, options_).status().message());
  }
};

TEST_F(OwnCamera, AVideoHoldsBothCamerasSideBySide) {
  WriteVideo("both.y4m", kBoth);
  EXPECT_EQ(Play("both.y4m"), AllBut());
  EXPECT_EQ(Interval(), 40'000'000);
}

TEST_F(OwnCamera, EachCameraMayHaveItsOwnVideoInEitherOrder) {
  WriteVideo("left.y4m", 0);
  WriteVideo("right.y4m", 1);
  EXPECT_THAT(RefusalOf(In("left.y4m")),
              HasSubstr("it shows one camera, but the calibration has two"));
  options_.right = In("right.y4m");
  EXPECT_EQ(Play("left.y4m"), AllBut());
  options_.right = In("left.y4m");
  options_.swap_images = true;
  EXPECT_EQ(Play("right.y4m"), AllBut());
}

TEST_F(OwnCamera, WhatIsNoVideoOrLacksACalibrationIsRefused) {
  WriteVideo("both.y4m", kBoth);
  Must(WriteFile(In("notes.mp4"), "These are notes."));
  EXPECT_THAT(RefusalOf(In("notes.mp4")), HasSubstr("notes.mp4"));
  EXPECT_THAT(RefusalOf("gst:nosuchelement"), HasSubstr("pipeline failed"));
  options_.calibration.files.clear();
  EXPECT_THAT(RefusalOf(In("both.y4m")), HasSubstr("--calibration"));
}

TEST_F(OwnCamera, LeftAndRightFoldersStayInStepOverAMissingImage) {
  WriteImages("left", 0);
  WriteImages("right", 1);
  EXPECT_EQ(Info().warnings.at(0).code, "rate_assumed");
  std::filesystem::remove(In("right/4.png"));
  options_.rate_hz = 10;
  std::vector<int> shown = Play();
  std::erase(shown, kSkipped);
  EXPECT_THAT(shown, testing::ElementsAre(0, 1, 2, 3, 5, 6, 7, 8, 9, 10, 11));
  EXPECT_EQ(Interval(), 100'000'000);
}

TEST_F(OwnCamera, OneFolderMayHoldBothSideBySideInAnotherFormat) {
  WriteImages("both", kBoth, ".bmp");
  options_.calibration.files = {In("calibration.yaml")};
  EXPECT_EQ(Play("both"), AllBut());
}

TEST_F(OwnCamera, ATumFolderIsOneCamera) {
  WriteImages("rgb", 0);
  Must(WriteFile(In("calibration.yaml"), FormatKalibrCamchain({{sim::SmallRig().cameras[0]}})));
  Must(WriteFile(
      In("rgb.txt"),
      "# timestamp filename\r\n1305031102.175304 rgb/0.png\r\n1305031102.211214 rgb\\1.png\r\n"));
  const auto source = Must(OpenSource(In(""), options_));
  EXPECT_EQ(source->Next().value().time_ns, 1'305'031'102'175'304'000);
  EXPECT_EQ(Must(source->Next().value().images).size(), 1);
  Replace("rgb.txt", "02.211214", "02,211214");
  EXPECT_THAT(Refusal(), HasSubstr("rgb.txt:3"));
}

TEST_F(OwnCamera, WhatIsRecordedPlaysBackAndIsNeverOverwritten) {
  WriteVideo("both.y4m", kBoth);
  Play("both.y4m");
  RecordingWriter writer = Must(RecordingWriter::Create(In("kept"), sim::SmallRig()));
  for (const SourceFrame& frame : frames_) Must(writer.Add(frame));
  options_ = {};
  EXPECT_EQ(Play("kept"), AllBut());
  EXPECT_EQ(Interval(), 40'000'000);
  EXPECT_FALSE(RecordingWriter::Create(In("kept"), sim::SmallRig()).ok());
}

}  // namespace
}  // namespace waymark::client
