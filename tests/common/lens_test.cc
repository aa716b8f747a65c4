#include "common/lens.h"

#include <vector>

#include "common/camera.h"
#include "tests/support/numeric.h"

namespace waymark {
namespace {

CameraCalibration LensOf(LensModel model, double focal, std::vector<double> distortion) {
  CameraCalibration camera;
  camera.model = model;
  camera.width = 640;
  camera.height = 480;
  camera.fx = focal;
  camera.fy = 1.01 * focal;
  camera.cx = 322;
  camera.cy = 236;
  camera.distortion = std::move(distortion);
  return camera;
}

CameraCalibration SphereOf(double xi, double focal, std::vector<double> distortion) {
  CameraCalibration camera = LensOf(LensModel::kSphere, focal, std::move(distortion));
  camera.xi = xi;
  return camera;
}

CameraCalibration ShapedOf(LensModel model, double focal, double xi, double alpha, double beta) {
  CameraCalibration camera = LensOf(model, focal, {});
  camera.xi = xi;
  camera.alpha = alpha;
  camera.beta = beta;
  return camera;
}

TEST(DoubleSphere, ProjectsAsUsenkoDefinesIt) {
  // d1 = 3, so the point is moved to z = 1.25, and d2 = sqrt(5 + 1.25^2).
  const auto lens = MakeLens(ShapedOf(LensModel::kDoubleSphere, 300, -0.25, 0.6, 0));
  const double depth = 0.6 * std::sqrt(6.5625) + 0.4 * 1.25;
  EXPECT_TRUE(IsClose(lens->Project({1, 2, 2}, nullptr).value(),
                      Eigen::Vector2d(322 + 300 / depth, 236 + 606 / depth), 1e-9));
}

TEST(ExtendedUnified, ProjectsAsKhomutenkoDefinesIt) {
  const auto lens = MakeLens(ShapedOf(LensModel::kExtendedUnified, 300, 0, 0.6, 2.4));
  const double depth = 0.6 * 4 + 0.4 * 2;  // d = sqrt(2.4 * 5 + 4).
  EXPECT_TRUE(IsClose(lens->Project({1, 2, 2}, nullptr).value(),
                      Eigen::Vector2d(322 + 300 / depth, 236 + 606 / depth), 1e-9));
}

class EveryLens : public testing::TestWithParam<CameraCalibration> {
 protected:
  Eigen::Vector2d AnyPixel() { return {random_.Uniform(0, 639), random_.Uniform(0, 479)}; }

 private:
  Random random_{7};
};

INSTANTIATE_TEST_SUITE_P(
    Models, EveryLens,
    testing::Values(LensOf(LensModel::kPinhole, 400, {}),
                    LensOf(LensModel::kPinhole, 450, {-0.28, 0.07, 2e-4, -1e-3}),
                    LensOf(LensModel::kPinhole, 450,
                           {0.3, -0.1, 1e-3, 1e-3, 0.02, 0.5, -0.05, 0.01}),
                    LensOf(LensModel::kEquidistant, 300, {}),
                    LensOf(LensModel::kEquidistant, 200, {0.004, 0.001, -0.002, 2e-4}),
                    SphereOf(0.9, 195, {}), SphereOf(1.7, 800, {-0.1, 0.05, 1e-3, -5e-4}),
                    ShapedOf(LensModel::kDoubleSphere, 250, -0.2, 0.58, 0),
                    ShapedOf(LensModel::kDoubleSphere, 400, 0.4, 0.3, 0),
                    ShapedOf(LensModel::kExtendedUnified, 260, 0, 0.62, 1.1)),
    [](const auto& lens) { return std::to_string(lens.index); });

TEST_P(EveryLens, ProjectUndoesUnproject) {
  const auto lens = MakeLens(GetParam());
  for (int i = 0; i < 500; ++i) {
    const Eigen::Vector2d pixel = AnyPixel();
    const Eigen::Vector3d ray = lens->Unproject(pixel).value();
    EXPECT_NEAR(ray.norm(), 1, 1e-12);
    EXPECT_TRUE(IsClose(lens->Project((1 + i) * ray, nullptr).value(), pixel, 1e-9));
  }
}

TEST_P(EveryLens, JacobianMatchesDifferences) {
  const auto lens = MakeLens(GetParam());
  for (int i = 0; i < 50; ++i) {
    const Eigen::Vector2d pixel = i == 0 ? Eigen::Vector2d(322, 236) : AnyPixel();
    const Eigen::Vector3d point = 2 * lens->Unproject(pixel).value();
    Matrix23d jacobian;
    ASSERT_TRUE(lens->Project(point, &jacobian));
    EXPECT_TRUE(IsJacobianOf(jacobian, [&](const Eigen::Vector3d& change) {
      return lens->Project(point + change, nullptr).value();
    }));
  }
}

TEST_P(EveryLens, TheTableAgreesWithTheModel) {
  const Camera camera(GetParam());
  for (int i = 0; i < 500; ++i) {
    const Eigen::Vector2d pixel = AnyPixel();
    EXPECT_LT((camera.Project(camera.Unproject(pixel).value()).value() - pixel).norm(), 0.01);
  }
}

TEST_P(EveryLens, HasNoPixelForTheCentreOrWhatIsStraightBehind) {
  const auto lens = MakeLens(GetParam());
  EXPECT_FALSE(lens->Project(Eigen::Vector3d::Zero(), nullptr));
  EXPECT_FALSE(lens->Project(-Eigen::Vector3d::UnitZ(), nullptr));
}

TEST(Lens, PinholeFollowsOpenCvsFormula) {
  // x = 0.5, y = 0: the radial factor is 1 - 0.2 / 4, and p2 adds 0.01 * 3 / 4.
  const auto lens = MakeLens(LensOf(LensModel::kPinhole, 400, {-0.2, 0, 0.02, 0.01}));
  EXPECT_TRUE(IsClose(lens->Project({1, 0, 2}, nullptr).value(),
                      Eigen::Vector2d(322 + 400 * 0.4825, 236 + 404 * 0.005)));
}

TEST(Lens, FisheyeSeesBeyondNinetyDegrees) {
  const auto lens = MakeLens(LensOf(LensModel::kEquidistant, 150, {}));
  EXPECT_TRUE(IsClose(lens->Project({std::sin(2.0), 0, std::cos(2.0)}, nullptr).value(),
                      Eigen::Vector2d(322 + 300, 236)));
}

TEST(Lens, MirrorSeesBeyondNinetyDegrees) {
  // The point is 5 long, so it is divided by -3 + 0.9 * 5.
  const auto lens = MakeLens(SphereOf(0.9, 90, {}));
  EXPECT_TRUE(IsClose(lens->Project({4, 0, -3}, nullptr).value(), Eigen::Vector2d(322 + 240, 236)));
  EXPECT_TRUE(IsClose(lens->Unproject({322 + 240, 236}).value(), Eigen::Vector3d(0.8, 0, -0.6)));
}

TEST(Lens, SphereWithALargeXiHasNothingBeyondItsRim) {
  const auto lens = MakeLens(SphereOf(2, 300, {}));
  EXPECT_FALSE(lens->Project({4, 0, -3}, nullptr));
  EXPECT_FALSE(lens->Unproject({322 + 200, 236}));
}

TEST(Lens, RefusesAPointThatDistortionWouldFoldIntoTheImage) {
  EXPECT_FALSE(
      MakeLens(LensOf(LensModel::kPinhole, 400, {-0.3, 0, 0, 0}))->Project({1.7, 0, 1}, nullptr));
}

TEST(Camera, SeesNeitherMaskNorEdge) {
  CameraCalibration calibration = LensOf(LensModel::kPinhole, 400, {});
  calibration.mask = cv::Mat(480, 640, CV_8U, cv::Scalar(255));
  calibration.mask.colRange(300, 640) = cv::Scalar(0);
  const Camera camera(calibration);
  EXPECT_TRUE(camera.Sees({290, 100}, 5));
  EXPECT_FALSE(camera.Sees({296, 100}, 5));
  EXPECT_FALSE(camera.Sees({4, 100}, 5));
  EXPECT_FALSE(camera.Sees({std::nan(""), 100}));
}

}  // namespace
}  // namespace waymark
