#include "client/calibration/chessboard.h"

#include <random>
#include <vector>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "tests/support/test_support.h"

namespace waymark::client {
namespace {

constexpr double kSquareM = 0.03;
constexpr int kSquareTexels = 40;

// A board of 8x6 squares, through a perfect pinhole with a focal length of 500 pixels.
cv::Mat PhotographBoard(const Rigid3& camera_from_board) {
  cv::Mat board(6 * kSquareTexels, 8 * kSquareTexels, CV_8U);
  board.forEach<uint8_t>([](uint8_t& grey, const int* at) {
    grey = (at[0] / kSquareTexels + at[1] / kSquareTexels) % 2 == 0 ? 20 : 230;
  });
  const Eigen::Matrix3d R =
      camera_from_board.rotation.toRotationMatrix() * kSquareM / kSquareTexels;
  const Eigen::Vector3d corner =
      camera_from_board * Eigen::Vector3d(-4 * kSquareM, -3 * kSquareM, 0);
  const cv::Matx33d camera_from_texel(R(0, 0), R(0, 1), corner.x(), R(1, 0), R(1, 1), corner.y(),
                                      R(2, 0), R(2, 1), corner.z());
  cv::Mat image;
  cv::warpPerspective(board, image,
                      cv::Matx33d(500, 0, 320, 0, 500, 240, 0, 0, 1) * camera_from_texel,
                      {640, 480}, cv::INTER_LINEAR, cv::BORDER_CONSTANT, 230);
  cv::GaussianBlur(image, image, {}, 1);
  return image;
}

std::vector<cv::Mat> PhotographPair(std::mt19937& random) {
  std::uniform_real_distribution<double> any(-1, 1);
  const Eigen::Vector3d turn = {0.5 * any(random), 0.5 * any(random), 0.2 * any(random)};
  const Eigen::Vector3d place = {0.04 + 0.08 * any(random), 0.08 * any(random),
                                 0.55 + 0.05 * any(random)};
  return {PhotographBoard({ExpRotation(turn), place}),
          PhotographBoard({ExpRotation(turn), place - Eigen::Vector3d(0.08, 0, 0)})};
}

TEST(ChessboardViews, GiveTheRigThatTookThem) {
  ChessboardViews views({{7, 5}, kSquareM});
  std::mt19937 random(1);
  for (int i = 0; i < 12; ++i) views.Add(PhotographPair(random));
  const ChessboardFit fit = Must(views.Fit(LensModel::kPinhole));
  EXPECT_GE(fit.views, 10);
  EXPECT_LT(fit.rms_px, 0.2);
  EXPECT_NEAR(fit.rig.cameras[0].fx, 500, 4);
  EXPECT_NEAR(fit.rig.cameras[1].cy, 240, 4);
  EXPECT_NEAR(fit.rig.cameras[1].first_from_camera.translation.x(), 0.08, 0.0005);
}

TEST(ChessboardViews, MustShowTheBoardInSeveralPoses) {
  using Verdict = ChessboardViews::Verdict;
  ChessboardViews views({{7, 5}, kSquareM});
  std::mt19937 random(1);
  const std::vector<cv::Mat> pair = PhotographPair(random);
  EXPECT_EQ(views.Add({pair[0], cv::Mat(480, 640, CV_8U, cv::Scalar(99))}), Verdict::kNoBoard);
  EXPECT_EQ(views.Add(pair), Verdict::kTaken);
  EXPECT_EQ(views.Add(pair), Verdict::kNothingNew);
  EXPECT_THAT(views.Fit(LensModel::kPinhole).status(),
              FailsWith(absl::StatusCode::kInvalidArgument, "board"));
}

}  // namespace
}  // namespace waymark::client
