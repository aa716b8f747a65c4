#pragma once

#include <cmath>

#include "common/rigid3.h"

namespace waymark {

// How unsure a step across a gap is, on its worst axes.
struct GuessedStep {
  // `covariance` is that of an error on the left of `step`.
  static GuessedStep Of(const Rigid3& step, const Matrix6d& covariance) {
    const Matrix6d to_end = Rigid3{Eigen::Quaterniond::Identity(), -step.translation}.Adjoint();
    const Vector6d variances = (to_end * covariance * to_end.transpose()).diagonal();
    return {std::sqrt(variances.head<3>().maxCoeff()), std::sqrt(variances.tail<3>().maxCoeff())};
  }

  // A walker who may be further off could be in the next room, or facing the wrong door.
  static constexpr double kMaxPositionSigma = 0.7;
  static constexpr double kMaxRotationSigma = 0.2;

  // Whether the walk can go on in the same piece.
  bool CanBridge() const {
    return position_sigma < kMaxPositionSigma && rotation_sigma < kMaxRotationSigma;
  }

  double position_sigma = 0;
  double rotation_sigma = 0;
};

}  // namespace waymark
