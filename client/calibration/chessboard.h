// Calibrates one camera or a pair from views of a chessboard, through OpenCV.
#pragma once

#include <cstdint>
#include <vector>

#include <absl/status/statusor.h>
#include <opencv2/core/mat.hpp>

#include "common/calibration.h"
#include "common/estimate.h"

namespace waymark::client {

struct Chessboard {
  cv::Size corners;  // Where four squares meet, along each side.
  double square_m = 0;
};

struct ChessboardFit {
  RigCalibration rig;
  size_t views = 0;
  double rms_px = 0;                  // The reprojection error over all cameras together.
  std::vector<double> camera_rms_px;  // That of each camera by itself.
  std::vector<Warning> warnings;
};

class ChessboardViews {
 public:
  enum class Verdict : std::uint8_t { kTaken, kNoBoard, kNothingNew, kOtherSize };

  explicit ChessboardViews(Chessboard board) : board_(board) {}

  // One 8-bit grey image for each camera, taken at one moment.
  Verdict Add(const std::vector<cv::Mat>& images);

  size_t size() const { return views_.size(); }

  // `model` is kPinhole or kEquidistant. InvalidArgument if the views are too few or do not agree.
  // The rig has not been validated.
  absl::StatusOr<ChessboardFit> Fit(LensModel model) const;

 private:
  using Corners = std::vector<cv::Point2f>;

  Chessboard board_;
  std::vector<cv::Size> sizes_;
  std::vector<std::vector<Corners>> views_;  // By view, then by camera.
};

}  // namespace waymark::client
