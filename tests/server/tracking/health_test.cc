// Each kind of fault must be named, and must leave no pose that is tracked and further off than it
// admits.
#include "server/tracking/health.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

#include "client/simulator/rigs.h"
#include "server/tracking/scale_watch.h"
#include "tests/support/filmed_run.h"

namespace waymark {
namespace {

using Images = std::vector<cv::Mat>;

constexpr double kDegree = std::numbers::pi / 180;
constexpr uint64_t kFaultStarts = 25;
constexpr uint64_t kFaultEnds = 60;

// The frames that are tracked, and off by more than 3 sigma, 3 % of the way and 5 cm together.
int ConfidentlyWrong(const FilmedRun& run) {
  int wrong = 0;
  double way = 0;
  for (size_t i = 1; i < run.poses.size(); ++i) {
    way += (run.truth[i].translation - run.truth[i - 1].translation).norm();
    const double sigma = std::sqrt(run.poses[i].covariance.diagonal().head<3>().maxCoeff());
    if (run.poses[i].state == TrackingState::kTracking &&
        run.PositionError(i) > 3 * sigma + 0.03 * way + 0.05) {
      ++wrong;
    }
  }
  return wrong;
}

std::vector<WarningPhase> PhasesOf(const FilmedRun& run, const std::string& code) {
  std::vector<WarningPhase> phases;
  for (const Warning& warning : run.warnings) {
    if (warning.code == code) phases.push_back(warning.phase);
  }
  return phases;
}

auto StartsAndEnds() { return testing::ElementsAre(WarningPhase::kStarted, WarningPhase::kEnded); }

void Darken(uint64_t seed, cv::Mat& image) { cv::RNG(seed).fill(image, cv::RNG::NORMAL, 8, 2); }

// Films a walk with one more box in its scene, which `box_at` places ahead, left and up of
// the first camera.
FilmedRun RunWithBox(const sim::Walk& walk,
                     const std::function<Eigen::AlignedBox3d(double seconds)>& box_at) {
  const std::array renderers = {sim::Renderer(walk.rig.cameras[0]),
                                sim::Renderer(walk.rig.cameras[1])};
  return RunFilmed(
      walk, {.tamper = [&](Frame& frame) {
        const sim::Scene near{
            .boxes = {{.extent = box_at(frame.sequence / walk.rate_hz), .texture = 9}}};
        for (const int side : {0, 1}) {
          const cv::Mat box = renderers[side].Render(
              near, sim::LevelCamera({0, 0, 0}, 0) * walk.rig.cameras[side].first_from_camera);
          box.copyTo(frame.images[side], box);
        }
      }});
}

struct CameraFault {
  std::string name;
  std::string code;
  bool leaves_a_camera;
  // `first` are the last images before the fault, and `before` those of the frame before.
  std::function<void(const Images& first, const Images& before, Frame& frame)> spoil;
};

void PrintTo(const CameraFault& fault, std::ostream* out) { *out << fault.name; }

std::vector<CameraFault> CameraFaults() {
  using In = const Images&;
  return {
      {"Stall", "images_frozen", false, [](In first, In, Frame& f) { f.images = first; }},
      {"LeftFreezes", "left_camera_frozen", true,
       [](In first, In, Frame& f) { f.images[0] = first[0]; }},
      {"RightFreezes", "right_camera_frozen", true,
       [](In first, In, Frame& f) { f.images[1] = first[1]; }},
      {"LeftCovered", "left_camera_covered", true,
       [](In, In, Frame& f) { Darken(f.sequence, f.images[0]); }},
      {"RightCovered", "right_camera_covered", true,
       [](In, In, Frame& f) { Darken(f.sequence, f.images[1]); }},
      {"BothCovered", "too_dark", false,
       [](In, In, Frame& f) {
         for (cv::Mat& image : f.images) Darken(f.sequence, image);
       }},
      {"SameImage", "same_image", true, [](In, In, Frame& f) { f.images[1] = f.images[0]; }},
      {"RightSlips", "right_camera_late", true,
       [](In, In before, Frame& f) { f.images[1] = before[1]; }},
      {"RightUpsideDown", "cameras_disagree", true,
       [](In, In, Frame& f) { cv::flip(f.images[1], f.images[1], -1); }},
      {"Bare", "nothing_to_see", false,
       [](In, In, Frame& f) {
         for (cv::Mat& image : f.images)
           cv::RNG(f.sequence + image.at<uint8_t>(0)).fill(image, cv::RNG::NORMAL, 150, 1);
       }},
  };
}

class CameraFaultTest : public testing::TestWithParam<CameraFault> {};

TEST_P(CameraFaultTest, IsNamedAsItStartsAndEndsAndMisleadsNoOne) {
  Images first;
  Images before;
  const FilmedRun run =
      RunFilmed(ShortWalk("corridor", 7), {.tamper = [&](Frame& frame) {
                  const Images now = {frame.images[0].clone(), frame.images[1].clone()};
                  if (frame.sequence < kFaultStarts) {
                    first = now;
                  } else if (frame.sequence < kFaultEnds) {
                    GetParam().spoil(first, before, frame);
                  }
                  before = now;
                }});
  EXPECT_THAT(PhasesOf(run, GetParam().code), StartsAndEnds());
  EXPECT_EQ(ConfidentlyWrong(run), 0);
  EXPECT_EQ(run.poses.back().state, TrackingState::kTracking);
  if (GetParam().leaves_a_camera) {
    EXPECT_GE(run.Count(TrackingState::kTracking), std::ssize(run.poses) - 3);
    EXPECT_LT(run.PositionError(run.poses.size() - 1), 0.1);
  } else {
    EXPECT_NE(run.poses[kFaultEnds - 1].state, TrackingState::kTracking);
    EXPECT_FALSE(run.poses[kFaultEnds - 1].in_map);
  }
}

INSTANTIATE_TEST_SUITE_P(Each, CameraFaultTest, testing::ValuesIn(CameraFaults()),
                         testing::PrintToStringParamName());

TEST(Health, AConditionIgnoresFlickersAndLulls) {
  Health health;
  std::vector<Warning> warnings;
  const auto go_on = [&](int frames, int witnessed_every) {
    for (int i = 0; i < frames; ++i) {
      if (i % witnessed_every == 0) health.Witness(Condition::kTooDark);
      health.Conclude(0.05, warnings);
    }
  };
  go_on(100, 5);
  EXPECT_TRUE(warnings.empty());
  go_on(10, 1);
  go_on(100, 5);
  EXPECT_TRUE(health.Holds(Condition::kTooDark));
  go_on(10, 100);
  EXPECT_THAT(warnings,
              testing::ElementsAre(testing::Field(&Warning::phase, WarningPhase::kStarted),
                                   testing::Field(&Warning::phase, WarningPhase::kEnded)));
}

TEST(Health, MissingFramesAreAGapAndNoJumpOfTheClock) {
  const FilmedRun run =
      RunFilmed(ShortWalk("loop", 9), {.skip = [](size_t i) { return i >= 40 && i < 110; }});
  EXPECT_THAT(PhasesOf(run, "frames_missing"), testing::SizeIs(1));
  EXPECT_THAT(PhasesOf(run, "clock_jumped"), testing::IsEmpty());
  EXPECT_NE(run.poses[41].piece, run.poses[39].piece);
  EXPECT_FALSE(run.poses[41].in_map);
  EXPECT_EQ(ConfidentlyWrong(run), 0);
}

TEST(Health, TheSameImageTwiceIsRefusedAndMirroredOnesAreNotCalledSwapped) {
  const auto refusal = [](const std::function<void(Frame&)>& tamper) {
    return std::string(RunFilmed(ShortWalk("corridor", 1), {.tamper = tamper}).status.message());
  };
  EXPECT_THAT(refusal([](Frame& frame) { frame.images[1] = frame.images[0]; }),
              testing::HasSubstr("the same image"));
  EXPECT_THAT(refusal([](Frame& frame) {
                for (cv::Mat& image : frame.images) cv::flip(image, image, 1);
              }),
              testing::HasSubstr("mirrored"));
}

TEST(Health, AKnockIsFoundAndCorrected) {
  for (const Eigen::Vector3d& turn : {Eigen::Vector3d(kDegree, 0, 0), {0, kDegree, 0}}) {
    const sim::Walk walk = ShortWalk("corridor", 7);
    sim::Walk knocked = walk;
    knocked.true_cameras = walk.rig.cameras;
    knocked.true_cameras[1].first_from_camera.rotation *= ExpRotation(turn);
    const sim::Simulator after(knocked);
    const FilmedRun run = RunFilmed(walk, {.tamper = [&](Frame& frame) {
                                      if (frame.sequence >= kFaultStarts)
                                        frame.images = after.Render(frame.sequence).images;
                                    }});
    EXPECT_THAT(PhasesOf(run, "rig_bent"), testing::SizeIs(1));
    EXPECT_EQ(ConfidentlyWrong(run), 0);
    EXPECT_LT(run.PositionError(run.poses.size() - 1), 0.1);
  }
}

TEST(Health, APairThatHasSwungIsFoundThoughItsRowsAgree) {
  sim::Walk walk = ShortWalk("corridor", 7);
  walk.true_cameras = walk.rig.cameras;
  walk.true_cameras[1].first_from_camera.rotation *= ExpRotation({0, 0.6 * kDegree, 0});
  const FilmedRun run = RunFilmed(walk);
  EXPECT_THAT(PhasesOf(run, "rig_bent"), testing::SizeIs(1));
  EXPECT_EQ(ConfidentlyWrong(run), 0);
}

TEST(Health, AMisstatedLensIsNamedAndStaysOutOfASharedMap) {
  sim::Walk walk = ShortWalk("ell", 7);
  const FilmedRun sound = RunFilmed(walk);
  walk.true_cameras = walk.rig.cameras;
  for (CameraCalibration& camera : walk.true_cameras) camera.distortion = {-0.28, 0.07, 0, 0};
  for (CameraCalibration& camera : walk.rig.cameras) camera.distortion = {0, 0, 0, 0};
  const FilmedRun run = RunFilmed(walk, {.map = sound.Map(), .layer = 2});
  EXPECT_THAT(PhasesOf(run, "calibration_wrong"), testing::ElementsAre(WarningPhase::kStarted));
  EXPECT_EQ(ConfidentlyWrong(run), 0);
  EXPECT_LT(run.keyframes.size(), sound.keyframes.size() / 3);
}

TEST(Health, TheWorldIsFollowedBehindAProjectorsDots) {
  sim::Walk walk = ShortWalk("corridor", 4);
  walk.rig = sim::VgaRig();
  const FilmedRun run = RunFilmed(walk, {.tamper = [](Frame& frame) {
                                    for (const int side : {0, 1}) {
                                      cv::Mat& image = frame.images[side];
                                      cv::Mat dots = cv::Mat::zeros(image.size(), CV_32F);
                                      cv::RNG random(1);
                                      for (size_t i = 0; i < image.total() / 120; ++i) {
                                        const int column =
                                            random.uniform(12, image.cols) - 12 * side;
                                        dots.at<float>(random.uniform(0, image.rows), column) = 900;
                                      }
                                      cv::GaussianBlur(dots, dots, {}, 1.1);
                                      cv::addWeighted(image, 0.6, dots, 1, 0, image, CV_8U);
                                    }
                                  }});
  EXPECT_THAT(PhasesOf(run, "projector_dots"), testing::ElementsAre(WarningPhase::kStarted));
  EXPECT_EQ(run.poses.back().state, TrackingState::kTracking);
  EXPECT_LT(run.PositionError(run.poses.size() - 1), 0.15);
}

TEST(Health, TheWorldIsFollowedAboveTheWearersClothes) {
  const FilmedRun run = RunWithBox(ShortWalk("corridor", 5), [](double) {
    return Eigen::AlignedBox3d(Eigen::Vector3d(0.75, -2, -1), Eigen::Vector3d(0.76, 2, -0.09));
  });
  EXPECT_THAT(PhasesOf(run, "carried_in_view"), testing::ElementsAre(WarningPhase::kStarted));
  EXPECT_LE(ConfidentlyWrong(run), 2);  // Until the two groups have parted.
  EXPECT_LT(run.PositionError(run.poses.size() - 1), 0.2);
}

TEST(Health, AStillCameraIsWhereItWasOnceAPasserByHasGone) {
  sim::Walk walk = ShortWalk("corridor", 8);
  walk.path = [pose = walk.path(0)](double) { return pose; };
  const FilmedRun run = RunWithBox(walk, [](double seconds) {
    const double edge = 0.7 * seconds - 2.5;
    return Eigen::AlignedBox3d(Eigen::Vector3d(0.8, edge - 1.7, -2),
                               Eigen::Vector3d(0.81, edge, 2));
  });
  EXPECT_THAT(PhasesOf(run, "view_blocked"), StartsAndEnds());
  EXPECT_EQ(ConfidentlyWrong(run), 0);
  EXPECT_TRUE(run.poses.back().in_map);
  EXPECT_LT(run.PositionError(run.poses.size() - 1), 0.02);
}

TEST(Health, StabilizationIsNamed) {
  sim::Walk walk = ShortWalk("ell", 6);
  walk.rig.cameras = {sim::VgaRig().cameras[0]};
  const FilmedRun run = RunFilmed(
      walk, {.tamper = [](Frame& frame) {
        const auto i = static_cast<double>(frame.sequence);
        const cv::Matx23d crop(1, 0, 40 * std::sin(i / 5), 0, 1, 30 * std::sin(i / 7));
        cv::warpAffine(frame.images[0].clone(), frame.images[0], crop, frame.images[0].size());
      }});
  EXPECT_THAT(PhasesOf(run, "image_stabilized"), testing::Contains(WarningPhase::kStarted));
}

TEST(Health, LargeImagesAreTrackedAndTheirPixelsKept) {
  sim::Walk walk = ShortWalk("corridor", 1);
  sim::Walk large = walk;
  for (CameraCalibration& camera : large.rig.cameras) {
    camera.width *= 6;
    camera.height *= 6;
    camera.fx *= 6;
    camera.fy *= 6;
    camera.cx = 6 * camera.cx + 2.5;
    camera.cy = 6 * camera.cy + 2.5;
  }
  large.true_cameras = walk.rig.cameras;
  const FilmedRun run = RunFilmed(large, {.tamper = [](Frame& frame) {
                                    for (cv::Mat& image : frame.images)
                                      cv::resize(image, image, {}, 6, 6, cv::INTER_CUBIC);
                                  }});
  EXPECT_EQ(run.Count(TrackingState::kTracking), run.poses.size());
  EXPECT_LT(run.PositionError(run.poses.size() - 1), 0.02);
  EXPECT_NEAR(run.final.calibration.value().cameras[0].cx, large.rig.cameras[0].cx, 1);
}

TEST(Health, HarmlessTroublesRaiseNoAlarm) {
  const FilmedRun run = RunFilmed(
      ShortWalk("ell", 7),
      {.tamper =
           [](Frame& frame) { frame.images[1] *= std::pow(2, std::sin(frame.sequence / 9.0)); },
       .skip = [](size_t i) { return i * 7 % 5 == 1 || i % 13 == 5; }});
  EXPECT_THAT(run.warnings, testing::IsEmpty());
  EXPECT_EQ(run.Count(TrackingState::kTracking), run.poses.size());
}

TEST(ScaleWatch, TellsASlipOfTheUnitFromSlowingDown) {
  const auto slips = [](double speed_factor, double distance_factor) {
    ScaleWatch watch;
    for (const bool after : {false, true}) {
      watch.AddStep(Vector6d::Unit(2) * (after ? speed_factor : 1), 1);
      watch.AddKeyframe(after ? 3 * distance_factor : 3);
    }
    return watch.has_slipped();
  };
  EXPECT_TRUE(slips(0.1, 0.1));
  EXPECT_FALSE(slips(0.1, 1));
  EXPECT_FALSE(slips(1, 0.1));
}

TEST(Accuracy, HoldsTheTruthOnASecondVisitAndGrowsOffTheMap) {
  const FilmedRun first = RunFilmed(ShortWalk("loop", 4));
  sim::Walk walk = ShortWalk("loop", 14);
  walk.noise_seed = 7;
  const FilmedRun again = RunFilmed(walk, {.map = first.Map(), .layer = 2});
  EXPECT_FALSE(again.poses[0].accuracy_m);
  for (size_t i = 15; i < again.poses.size(); ++i) {
    const Eigen::Vector3d in_world = first.truth[0] * again.poses[i].map_from_camera.translation;
    ASSERT_LT((in_world - again.truth[i].translation).norm(), again.poses[i].accuracy_m.value());
  }
  EXPECT_LT(again.poses[40].accuracy_m.value(), 0.3);
  EXPECT_GT(again.poses.back().accuracy_m.value(), again.poses[40].accuracy_m.value());
}

}  // namespace
}  // namespace waymark
