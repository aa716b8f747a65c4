#include "client/calibration/chessboard.h"

#include <algorithm>
#include <utility>

#include <absl/strings/str_format.h>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

namespace waymark::client {
namespace {

constexpr size_t kMinViews = 4;
constexpr size_t kAdvisedViews = 10;
constexpr size_t kMaxViewsFitted = 40;  // The time grows with the cube.
constexpr double kNewViewShift = 0.03;  // Of the image's width, on average over the corners.
constexpr double kPoorRmsPx = 1;
constexpr double kLooseFocalLength = 0.01;

using BoardPoints = std::vector<std::vector<cv::Point3f>>;
using ImagePoints = std::vector<std::vector<cv::Point2f>>;

struct OpenCvLens {
  cv::Mat matrix;
  cv::Mat distortion;
};

// Empty unless the whole board is seen.
std::vector<cv::Point2f> FindCorners(const cv::Mat& image, cv::Size pattern) {
  std::vector<cv::Point2f> corners;
  if (!cv::findChessboardCorners(
          image, pattern, corners,
          cv::CALIB_CB_ADAPTIVE_THRESH | cv::CALIB_CB_NORMALIZE_IMAGE | cv::CALIB_CB_FAST_CHECK)) {
    return {};
  }
  // The window must not reach the next corner.
  double spacing = image.cols;
  for (size_t i = 1; i < corners.size(); ++i) {
    spacing = std::min(spacing, cv::norm(corners[i] - corners[i - 1]));
    if (i >= static_cast<size_t>(pattern.width))
      spacing = std::min(spacing, cv::norm(corners[i] - corners[i - pattern.width]));
  }
  const int reach = std::clamp(static_cast<int>(0.3 * spacing), 2, 11);
  cv::cornerSubPix(image, corners, {reach, reach}, {-1, -1},
                   {cv::TermCriteria::COUNT | cv::TermCriteria::EPS, 40, 0.001});
  return corners;
}

double FitLens(LensModel model, const BoardPoints& board, const ImagePoints& seen, cv::Size size,
               OpenCvLens& lens, std::vector<Warning>& warnings) {
  if (model == LensModel::kEquidistant) {
    return cv::fisheye::calibrate(
        board, seen, size, lens.matrix, lens.distortion, cv::noArray(), cv::noArray(),
        cv::fisheye::CALIB_RECOMPUTE_EXTRINSIC | cv::fisheye::CALIB_FIX_SKEW);
  }
  // A board seldom reaches the image's corners, where a third radial term would then run wild.
  cv::Mat sigmas;
  const double rms =
      cv::calibrateCamera(board, seen, size, lens.matrix, lens.distortion, cv::noArray(),
                          cv::noArray(), sigmas, cv::noArray(), cv::noArray(), cv::CALIB_FIX_K3);
  if (const double share = sigmas.at<double>(0) / lens.matrix.at<double>(0);
      share > kLooseFocalLength) {
    warnings.push_back(
        {"loose_focal_length",
         absl::StrFormat("a focal length is known only to %.0f %%; tilt the board more",
                         100 * share)});
  }
  return rms;
}

double FitPair(LensModel model, const BoardPoints& board, const std::vector<ImagePoints>& seen,
               cv::Size size, std::vector<OpenCvLens>& lenses, Rigid3& left_from_right) {
  auto& [left_matrix, left_distortion] = lenses[0];
  auto& [right_matrix, right_distortion] = lenses[1];
  cv::Mat rotation;
  cv::Mat offset;
  const double rms =
      model == LensModel::kEquidistant
          ? cv::fisheye::stereoCalibrate(board, seen[0], seen[1], left_matrix, left_distortion,
                                         right_matrix, right_distortion, size, rotation, offset,
                                         cv::fisheye::CALIB_FIX_INTRINSIC)
          : cv::stereoCalibrate(board, seen[0], seen[1], left_matrix, left_distortion, right_matrix,
                                right_distortion, size, rotation, offset, cv::noArray(),
                                cv::noArray(), cv::CALIB_USE_INTRINSIC_GUESS | cv::CALIB_FIX_K3);
  const Eigen::Matrix<double, 3, 3, Eigen::RowMajor> turn(rotation.ptr<double>());
  left_from_right =
      Rigid3{Eigen::Quaterniond(turn).normalized(), Eigen::Vector3d(offset.ptr<double>())}
          .Inverse();
  return rms;
}

}  // namespace

ChessboardViews::Verdict ChessboardViews::Add(const std::vector<cv::Mat>& images) {
  std::vector<Corners> view;
  std::vector<cv::Size> sizes;
  for (const cv::Mat& image : images) {
    sizes.push_back(image.size());
    if (view.emplace_back(FindCorners(image, board_.corners)).empty()) return Verdict::kNoBoard;
  }
  if (!views_.empty() && sizes != sizes_) return Verdict::kOtherSize;
  // A board may be read from either end.
  if ((view[0].back() - view[0].front()).dot(view.back().back() - view.back().front()) < 0)
    std::ranges::reverse(view.back());
  for (const std::vector<Corners>& earlier : views_) {
    if (cv::norm(earlier[0], view[0], cv::NORM_L1) <
        kNewViewShift * images[0].cols * view[0].size())
      return Verdict::kNothingNew;
  }
  sizes_ = std::move(sizes);
  views_.push_back(std::move(view));
  return Verdict::kTaken;
}

absl::StatusOr<ChessboardFit> ChessboardViews::Fit(LensModel model) const {
  if (views_.size() < kMinViews) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%d different views show a whole board of %dx%d, and at least %d must; --board counts the "
        "corners where four squares meet",
        views_.size(), board_.corners.width, board_.corners.height, kMinViews));
  }
  ChessboardFit fit;
  fit.views = std::min(views_.size(), kMaxViewsFitted);
  std::vector<cv::Point3f> corners(board_.corners.area());
  for (int i = 0; i < board_.corners.area(); ++i) {
    corners[i] = board_.square_m *
                 cv::Point3f(cv::Point3i(i % board_.corners.width, i / board_.corners.width, 0));
  }
  const BoardPoints board(fit.views, corners);
  std::vector<ImagePoints> seen(sizes_.size());
  std::vector<OpenCvLens> lenses(sizes_.size());
  fit.rig.cameras.resize(sizes_.size());
  try {
    for (size_t side = 0; side < seen.size(); ++side) {
      for (size_t i = 0; i < fit.views; ++i)
        seen[side].push_back(views_[i * views_.size() / fit.views][side]);
      fit.camera_rms_px.push_back(
          FitLens(model, board, seen[side], sizes_[side], lenses[side], fit.warnings));
    }
    fit.rms_px = seen.size() == 1 ? fit.camera_rms_px[0]
                                  : FitPair(model, board, seen, sizes_[0], lenses,
                                            fit.rig.cameras[1].first_from_camera);
  } catch (const cv::Exception& error) {
    return absl::InvalidArgumentError(
        "the views fit no camera; check --lens, and that the images of a pair were taken together "
        "(" +
        error.err + ")");
  }
  for (size_t side = 0; side < seen.size(); ++side) {
    CameraCalibration& camera = fit.rig.cameras[side];
    const double* matrix = lenses[side].matrix.ptr<double>();
    camera.model = model;
    camera.width = sizes_[side].width;
    camera.height = sizes_[side].height;
    camera.fx = matrix[0];
    camera.fy = matrix[4];
    camera.cx = matrix[2];
    camera.cy = matrix[5];
    camera.distortion.assign(lenses[side].distortion.ptr<double>(),
                             lenses[side].distortion.ptr<double>() + 4);
  }
  if (fit.views < kAdvisedViews) {
    fit.warnings.push_back(
        {"few_views", absl::StrFormat("only %d views were used; %d or more are better", fit.views,
                                      kAdvisedViews)});
  }
  if (fit.rms_px > kPoorRmsPx) {
    fit.warnings.push_back({"poor_fit",
                            "the error is over a pixel; hold a flat board still, and try --lens "
                            "fisheye for a wide lens"});
  }
  return fit;
}

}  // namespace waymark::client
