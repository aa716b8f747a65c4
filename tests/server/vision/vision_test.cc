#include <algorithm>
#include <vector>

#include <opencv2/imgproc.hpp>

#include "client/simulator/path.h"
#include "client/simulator/renderer.h"
#include "client/simulator/rigs.h"
#include "common/median.h"
#include "server/vision/corners.h"
#include "server/vision/depth_edge.h"
#include "server/vision/flow.h"
#include "server/vision/patch_search.h"
#include "server/vision/stereo.h"
#include "server/vision/stereo_check.h"
#include "tests/support/numeric.h"

namespace waymark {
namespace {

// One textured wall, the plane x = 2, seen at a slant.
class SlantedWall : public testing::TestWithParam<RigCalibration> {
 protected:
  SlantedWall() {
    scene_.boxes.push_back({.extent = {Eigen::Vector3d(2, -30, -30), Eigen::Vector3d(3, 30, 30)}});
    left_ = Film(0, world_from_camera_);
    right_ = Film(1, world_from_camera_);
    corners_ = DetectCorners({}, rig_[0], left_[0], {});
  }

  Pyramid Film(int side, const Rigid3& world_from_first, double gain = 1) const {
    const cv::Mat image = sim::Render(scene_, rig_[side].calibration(),
                                      world_from_first * rig_[side].first_from_camera());
    Pyramid pyramid;
    BuildPyramid(image * gain, pyramid);
    return pyramid;
  }

  // The wall's point at a pixel of the first view, in that camera's frame.
  Eigen::Vector3d PointAt(const Eigen::Vector2d& pixel) const {
    const Eigen::Vector3d ray = rig_[0].Unproject(pixel).value();
    return ray * 2 / (world_from_camera_.rotation * ray).x();
  }

  Patch PatchAt(const Eigen::Vector2d& pixel) const {
    return CutPatch(rig_[0], left_[0], pixel, 0).value();
  }

  Rig rig_ = MakeRig(GetParam());
  sim::Scene scene_;
  Rigid3 world_from_camera_ = sim::LevelCamera({0, 0, 0}, 0.5);
  Pyramid left_;
  Pyramid right_;
  std::vector<Corner> corners_;
};

INSTANTIATE_TEST_SUITE_P(Rigs, SlantedWall, testing::Values(sim::SmallRig(), sim::FisheyeRig()),
                         [](const auto& rig) { return rig.index == 0 ? "Pinhole" : "Fisheye"; });

TEST_P(SlantedWall, StereoGivesDistanceAndSlope) {
  std::vector<double> distance_errors;
  std::vector<double> slope_errors;
  for (const Corner& corner : corners_) {
    Patch patch = PatchAt(corner.pixel);
    if (!MatchStereo({}, rig_[1], right_[0], patch)) continue;
    distance_errors.push_back(std::abs(patch.inverse_distance * PointAt(corner.pixel).norm() - 1));
    const Eigen::Vector3d normal =
        world_from_camera_.rotation.conjugate() * Eigen::Vector3d(0.5, 0, 0);
    const Eigen::Vector2d slope = patch.ray_by_pixel.transpose() * normal;
    slope_errors.push_back((patch.slope.mean - slope).norm() / slope.norm());
  }
  EXPECT_GT(distance_errors.size(), 0.6 * static_cast<double>(corners_.size()));
  EXPECT_LT(Median(distance_errors), 0.01);
  EXPECT_LT(Median(slope_errors), 0.8);  // Facing the camera would give 1.
}

TEST_P(SlantedWall, AWarpedPatchIsFoundToATenthOfAPixelFromFarAway) {
  const Rigid3 old_from_new{ExpRotation({0, 0.2, 0.5}), {-0.6, 0.1, 0.4}};
  const Pyramid view = Film(0, world_from_camera_ * old_from_new, 0.6);
  std::vector<double> errors;
  for (const Corner& corner : corners_) {
    Patch patch = PatchAt(corner.pixel);
    if (!MatchStereo({}, rig_[1], right_[0], patch)) continue;
    const auto warp = WarpPatch(patch, rig_[0], old_from_new.Inverse());
    if (!warp || !rig_[0].Sees(warp->pixel, 12)) continue;
    const auto peak =
        SearchPatch(patch, warp->affine, rig_[0], view[0],
                    PlacesInEllipse(warp->pixel, 4 * Eigen::Matrix2d::Identity(), 3, 40));
    const auto fit = peak ? AlignPatch(patch, *warp, rig_[0], view[0], peak->pixel) : std::nullopt;
    const Eigen::Vector2d truth =
        rig_[0].Project(old_from_new.Inverse() * PointAt(corner.pixel)).value();
    errors.push_back(fit ? (fit->pixel - truth).norm() : 99);
  }
  EXPECT_GT(errors.size(), 50U);
  EXPECT_LT(Median(errors), 0.1);
}

TEST_P(SlantedWall, TheWarpIsTheDerivativeOfThePlanesHomography) {
  const Eigen::Vector2d pixel(100, 140);
  const Rigid3 new_from_old{ExpRotation({0.1, 0.2, 0.3}), {0.3, 0.1, -0.4}};
  Patch patch = PatchAt(pixel);
  const Eigen::Vector3d normal =
      world_from_camera_.rotation.conjugate() * Eigen::Vector3d(0.5, 0, 0);
  patch.inverse_distance = normal.dot(patch.ray);
  patch.slope.mean = patch.ray_by_pixel.transpose() * normal;
  const Warp warp = WarpPatch(patch, rig_[0], new_from_old).value();
  const auto lens = MakeLens(rig_[0].calibration());
  const Eigen::Vector2d exact = rig_[0].Project(patch.ray).value();
  EXPECT_TRUE(IsJacobianOf(1000 * warp.affine, [&](const Eigen::Vector2d& offset) {
    const Eigen::Vector3d ray = lens->Unproject(exact + 1000 * offset).value();
    return rig_[0].Project(new_from_old * (ray / normal.dot(ray))).value();
  }));
}

TEST_P(SlantedWall, FlowFollowsATurnThroughAChangeOfBrightness) {
  const Rigid3 old_from_new{ExpRotation({0.01, 0.03, 0}), {0, 0, 0.02}};
  const Pyramid view = Film(0, world_from_camera_ * old_from_new, 0.5);
  std::vector<double> errors;
  for (const Corner& corner : corners_) {
    const auto pixel = FollowFlow({}, left_, view, corner.pixel, corner.pixel);
    const auto truth = rig_[0].Project(old_from_new.Inverse() * PointAt(corner.pixel));
    errors.push_back(pixel && truth ? (*pixel - *truth).norm() : 99);
  }
  EXPECT_LT(Median(errors), 0.15);
}

TEST_P(SlantedWall, CornersKeepClearOfTakenPixels) {
  std::vector<Eigen::Vector2d> taken;
  for (size_t i = 0; i < corners_.size(); i += 2) taken.push_back(corners_[i].pixel);
  const std::vector<Corner> more = DetectCorners({}, rig_[0], left_[0], taken);
  ASSERT_GT(more.size(), 50U);
  for (const Corner& corner : more) {
    for (const Eigen::Vector2d& pixel : taken) EXPECT_GE((corner.pixel - pixel).norm(), 8);
  }
}

TEST_P(SlantedWall, OnlyCornersAtABoxsOutlineAreOnADepthEdge) {
  const auto share_on_edges = [&](const std::function<bool(const Eigen::Vector2d&)>& counts) {
    double matched = 0;
    double on_edge = 0;
    for (const Corner& corner : DetectCorners({.cells = 1000}, rig_[0], left_[0], {})) {
      Patch patch = PatchAt(corner.pixel);
      const auto match = MatchStereo({.min_correlation = 0.7}, rig_[1], right_[0], patch);
      if (!match || !counts(corner.pixel)) continue;
      ++matched;
      on_edge +=
          IsOnDepthEdge(patch, left_[0], corner.pixel, rig_[1], right_[0], match->pixel) ? 1 : 0;
    }
    return on_edge / matched;
  };
  EXPECT_LT(share_on_edges([](const Eigen::Vector2d&) { return true; }), 0.03);

  // A shelf's top edge, level with the camera, in front of a wall that is now far off.
  scene_.boxes[0].extent.translate(Eigen::Vector3d(3, 0, 0));
  scene_.boxes.push_back(
      {.extent = {Eigen::Vector3d(3, -30, -30), Eigen::Vector3d(3.1, 30, 0)}, .texture = 2});
  left_ = Film(0, world_from_camera_);
  right_ = Film(1, world_from_camera_);
  EXPECT_GT(share_on_edges([&](const Eigen::Vector2d& pixel) {
              return std::abs(pixel.y() - rig_[0].calibration().cy) < 3;
            }),
            0.2);
}

TEST_P(SlantedWall, TheCheckTellsSwappedImages) {
  const StereoVerdict verdict = CheckStereo(rig_, left_[0], right_[0]).value();
  EXPECT_EQ(verdict.reversal, Reversal::kNone);
  EXPECT_LT(verdict.row_error, 0.1);
  EXPECT_EQ(CheckStereo(rig_, right_[0], left_[0]).value().reversal, Reversal::kSwapped);
}

TEST(Corners, NoiseAloneHasNone) {
  cv::Mat noise(240, 320, CV_8U);
  cv::RNG(1).fill(noise, cv::RNG::NORMAL, 100, 2);
  Image image;
  image.Smooth(noise);
  EXPECT_LT(DetectCorners({}, Camera(sim::SmallRig().cameras[0]), image, {}).size(), 5U);
}

}  // namespace
}  // namespace waymark
