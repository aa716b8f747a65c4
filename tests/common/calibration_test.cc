#include "common/calibration.h"

#include <cmath>
#include <functional>
#include <string>

#include <gmock/gmock.h>

#include "client/simulator/rigs.h"

namespace waymark {
namespace {

using testing::AllOf;
using testing::HasSubstr;

std::string FaultAfter(const std::function<void(CameraCalibration&)>& change_right) {
  RigCalibration rig = sim::VgaRig();
  change_right(rig.cameras[1]);
  return std::string(Validate(rig).message());
}

TEST(Calibration, AcceptsGoodRigs) {
  for (const RigCalibration& rig : {sim::SmallRig(), sim::VgaRig(), sim::FisheyeRig()}) {
    EXPECT_TRUE(Validate(rig).ok());
  }
}

TEST(Calibration, AcceptsOneCameraButNotNoneOrThree) {
  const CameraCalibration camera = sim::VgaRig().cameras[0];
  EXPECT_TRUE(Validate(RigCalibration{{camera}}).ok());
  EXPECT_THAT(Validate(RigCalibration{}).message(), HasSubstr("0 cameras"));
  EXPECT_THAT(Validate(RigCalibration{{camera, camera, camera}}).message(), HasSubstr("3 cameras"));
}

TEST(Calibration, NamesTheBaselineAndItsLikelyCause) {
  const auto at = [](double x) {
    return FaultAfter([&](auto& camera) { camera.first_from_camera.translation = {x, 0, 0}; });
  };
  EXPECT_THAT(at(-0.11), AllOf(HasSubstr("0.11 m to the left"), HasSubstr("swapped")));
  EXPECT_THAT(at(0), AllOf(HasSubstr("baseline is 0 m"), HasSubstr("same pose")));
  EXPECT_THAT(at(110), AllOf(HasSubstr("baseline is 110 m"), HasSubstr("millimetres")));
}

TEST(Calibration, NamesTheCameraAndTheField) {
  EXPECT_THAT(FaultAfter([](auto& camera) { camera.fx = NAN; }), HasSubstr("cam1: fx"));
  EXPECT_THAT(FaultAfter([](auto& camera) { camera.xi = 1; }),
              HasSubstr("this lens model has none"));
  EXPECT_THAT(FaultAfter([](auto& camera) {
                camera.model = LensModel::kSphere;
                camera.xi = 195;
              }),
              HasSubstr("xi is 195"));
  EXPECT_THAT(FaultAfter([](auto& camera) { camera.cx = 900; }), HasSubstr("cx 900"));
  EXPECT_THAT(FaultAfter([](auto& camera) { camera.width = 100000; }), HasSubstr("100000x480"));
  EXPECT_THAT(FaultAfter([](auto& camera) { camera.distortion = {1, 2, 3}; }),
              HasSubstr("3 coefficients"));
  EXPECT_THAT(FaultAfter([](auto& camera) { camera.distortion = {-50, 0, 0, 0}; }),
              HasSubstr("folds"));
  EXPECT_THAT(FaultAfter([](auto& camera) { camera.mask = cv::Mat::ones(10, 20, CV_8U); }),
              HasSubstr("mask is 20x10"));
  EXPECT_THAT(FaultAfter([](auto& camera) { camera.first_from_camera.rotation.w() = 2; }),
              HasSubstr("quaternion"));
}

}  // namespace
}  // namespace waymark
