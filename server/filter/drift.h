// Errors that the filter cannot see. A flaw in the calibration, or a bias that all matches share,
// fits the measurements as well as the truth does. The filter alone would leave them out of the
// pose's covariance. They are added to it here, and change no estimate.
#pragma once

#include "common/odom_doubt.h"
#include "server/filter/filter_state.h"

namespace waymark {

// What remains with a perfect calibration.
struct DriftOptions {
  double position_sigma = 0.001;   // Metres after one metre, as a random walk.
  double rotation_sigma = 0.0004;  // Radians after one metre or radian, likewise.
  double scale_sigma = 0.002;      // A share of the distance from the start.
};

// A flaw bends every step alike, so its errors add up and do not average out. They are held as a
// share of the way from the start of a stretch, which lasts for as long as the flaw does. What is
// learned of the flaw later then holds for the whole stretch.
class Drift {
 public:
  explicit Drift(const DriftOptions& options) : options_(options) {}

  // Grows the origin's uncertainty for one step of the camera.
  void AddStep(const Vector6d& step, FilterState& state);

  // Grows it by errors at the camera's present place, on each axis.
  static void AddDoubt(double position_sigma, double rotation_sigma, FilterState& state);

  // The error of each step of this stretch, over its length. Unless `is_linear`, the flaw is so
  // gross that its errors do not cancel on the way back.
  void SetShare(double share, bool is_linear = true);

  // The flaw has changed. The error so far stays, and a new stretch starts here.
  void EndStretch(FilterState& state);

  OdomDoubt Doubt(const FilterState& state) const;

  // FilterState::PoseCovariance, with all of this.
  Matrix6d Covariance(const FilterState& state) const;

 private:
  double StretchSigma(const FilterState& state) const;

  DriftOptions options_;
  double share_ = 0;
  bool is_linear_ = true;
  Eigen::Vector3d stretch_start_ = Eigen::Vector3d::Zero();
  double stretch_length_ = 0;
};

}  // namespace waymark
