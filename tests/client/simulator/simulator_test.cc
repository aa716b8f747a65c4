#include "client/simulator/simulator.h"

#include <cmath>
#include <complex>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "client/simulator/rigs.h"
#include "client/simulator/walks.h"
#include "common/lens.h"
#include "tests/support/test_support.h"

namespace waymark::sim {
namespace {

TEST(Simulator, ImagesDependOnTheSeedAlone) {
  const auto image = [](uint64_t seed) {
    return Simulator(Must(MakeWalk("ell", seed))).Render(40).images.at(1);
  };
  EXPECT_EQ(cv::norm(image(1), image(1), cv::NORM_INF), 0);
  EXPECT_LT(cv::PSNR(image(1), image(2)), 20);
}

TEST(Simulator, ABoxAppearsWhereTheLensProjectsIt) {
  const Rigid3 world_from_camera = LevelCamera({0.1, 0, 0.2}, 0.05);
  for (const RigCalibration& rig : {SmallRig(), VgaRig(), FisheyeRig()}) {
    const Renderer renderer(rig.cameras[1]);
    for (const Eigen::Vector3d& centre : {Eigen::Vector3d(2, 0, 0), {2, 1.2, -0.6}, {2, -0.9, 1}}) {
      const Eigen::Vector3d half(1e-4, 0.04, 0.04);
      const Scene scene = {{Box{{centre - half, centre + half}, 0, 200, 0}}};
      const cv::Moments moments = cv::moments(renderer.Render(scene, world_from_camera));
      const Eigen::Vector2d seen(moments.m10 / moments.m00, moments.m01 / moments.m00);
      const auto projected =
          MakeLens(rig.cameras[1])->Project(world_from_camera.Inverse() * centre, nullptr);
      EXPECT_LT((seen - projected.value()).norm(), 0.1) << centre.transpose();
    }
  }
}

TEST(Simulator, TextureMovesSmoothlyByFractionsOfAPixel) {
  CameraCalibration camera = SmallRig().cameras[0];
  const Walk walk = Must(MakeWalk("corridor"));
  const auto shifted = [&](double pixels) -> cv::Mat {
    CameraCalibration moved = camera;
    moved.cx += pixels;
    return cv::Mat_<float>(Render(walk.scene, moved, walk.path(2)));
  };
  // Aliasing would make the middle image unlike the mean of its neighbours.
  const cv::Mat before = shifted(-0.25);
  const cv::Mat after = shifted(0.25);
  EXPECT_LT(cv::norm(shifted(0), (before + after) / 2), 0.25 * cv::norm(before, after));
}

TEST(Simulator, EveryWalkHasItsLengthAndPlentyOfCorners) {
  for (const auto& [name, metres] : {std::pair("corridor", 10),
                                     {"ell", 9},
                                     {"loop", 21},
                                     {"hall", 40},
                                     {"fisheye", 21},
                                     {"robot", 21},
                                     {"companion", 9},
                                     {"mirror-167", 100},
                                     {"long-200", 200}}) {
    const Simulator simulator(Must(MakeWalk(name, 3)));
    Must(Validate(simulator.walk().rig));
    EXPECT_NEAR(PathLength(simulator.GroundTruth()), metres, 0.04 * metres) << name;
    for (size_t i = 0; i < 4; ++i) {
      const cv::Mat image = simulator.Render(i * (simulator.frame_count() - 1) / 3).images[0];
      std::vector<cv::Point2f> corners;
      cv::goodFeaturesToTrack(image, corners, 0, 0.03, 8);
      EXPECT_GT(corners.size(), 150U) << name << i;
    }
  }
}

TEST(Simulator, TheWalkerKeepsClearOfTheScenery) {
  for (uint64_t seed = 0; seed < 5; ++seed) {
    const Walk walk = Must(MakeWalk("long-100", seed));
    for (int step = 0; step < 5 * walk.seconds; ++step) {
      const Eigen::Vector3d eye = walk.path(step / 5.0).translation;
      for (const Box& box : walk.scene.boxes) ASSERT_GT(box.extent.exteriorDistance(eye), 0.6);
    }
  }
}

TEST(Simulator, ALoopStartsStillAndReturnsToItsStart) {
  const Walk walk = Must(MakeWalk("loop"));
  EXPECT_LT((walk.path(0).Inverse() * walk.path(0.4)).Log().norm(), 1e-12);
  EXPECT_LT((walk.path(0).Inverse() * walk.path(walk.seconds)).Log().norm(), 1e-9);
}

TEST(Simulator, TheHeadBobsAtTheStepFrequency) {
  const Gait gait = {.step_hz = 1.8, .bob_m = 0.03};
  const Path path = WalkAlong({{0, 0}, {50, 0}}, gait, 1).path;
  std::complex<double> component = 0;
  for (int i = 0; i < 1000; ++i) {
    const double seconds = 5 + i / 100.0;
    component += path(seconds).translation.z() * std::polar(2e-3, 2 * M_PI * 1.8 * seconds);
  }
  EXPECT_NEAR(std::abs(component), 0.03, 1e-4);
}

TEST(Simulator, TheHelmetMirrorLooksDownAndMovesByTheGaitLaw) {
  const Path path = Must(MakeWalk("mirror-200")).path;
  EXPECT_LT((path(5).rotation * Eigen::Vector3d::UnitZ()).z(), -0.99);
  EXPECT_NEAR((path(12).translation - path(2).translation).norm() / 10,
              0.329 * std::pow(2, 1.534) * 1.88, 0.005);
}

TEST(Simulator, TheWheelsRetraceTheRobotsPathButForTheirScaleError) {
  Walk walk = Must(MakeWalk("robot"));
  walk.rig.cameras.clear();  // Nothing needs rendering.
  walk.rig.wheels->speed_sigma = walk.rig.wheels->turn_rate_sigma = 0;
  const Simulator simulator(walk);
  const Rigid3 camera_from_body = walk.rig.wheels->body_from_camera.Inverse();
  Rigid3 body = walk.path(0) * camera_from_body;
  int64_t next_ns = 0;
  for (size_t i = 0; i < simulator.frame_count(); ++i) {
    const SimulatedFrame frame = simulator.Render(i);
    ASSERT_EQ(frame.wheels.back().time_ns, frame.time_ns);
    for (const WheelReading& reading : frame.wheels) {
      ASSERT_EQ(reading.time_ns, next_ns);
      next_ns += 50'000'000;
      Vector6d twist;
      twist << reading.speed / 1.01, 0, 0, 0, 0, reading.turn_rate;
      body = body * Rigid3::Exp(0.05 * twist);
    }
    const Rigid3 truth = walk.path(static_cast<double>(next_ns) / 1e9) * camera_from_body;
    ASSERT_LT((truth.Inverse() * body).Log().norm(), 1e-3) << i;
  }
}

TEST(Simulator, TheCompanionIsMeasuredWithNoiseAndAtTimesLooksAway) {
  const Walk walk = Must(MakeWalk("companion"));
  const SimulatedFrame frame = Simulator(walk).Render(30);
  const Rigid3 truth = walk.first_from_companion(1);
  const double error = (frame.first_from_companion.value().translation - truth.translation).norm();
  EXPECT_GT(error, 0.001);
  EXPECT_LT(error, 0.05);
  const cv::Mat view = Render(walk.scene, walk.rig.companion->camera, walk.path(1) * truth);
  EXPECT_GT(cv::PSNR(frame.companion_image, view), 30);
  EXPECT_LT((walk.first_from_companion(5.25).rotation * Eigen::Vector3d::UnitZ()).z(), 0);
}

TEST(Simulator, AnUnknownWalkListsTheKnownOnes) {
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  EXPECT_THAT(MakeWalk("maze").status(), FailsWith(kInvalid, "corridor, ell, loop"));
  EXPECT_THAT(MakeWalk("long--5").status(), FailsWith(kInvalid, "the length must be"));
}

}  // namespace
}  // namespace waymark::sim
