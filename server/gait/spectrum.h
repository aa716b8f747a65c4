// The strongest oscillation at a walking cadence (Gutiérrez Gómez 2012, section 4.1.1).
#pragma once

#include <Eigen/Core>

namespace waymark {

struct Oscillation {
  double frequency_hz = 0;  // 0 if there is none.
  double amplitude = 0;     // Of the position.
  double purity = 0;        // Its share of the power at all frequencies that a body moves at.
  Eigen::Vector3d axis = Eigen::Vector3d::Zero();
};

// `velocities` are at kWindowRateHz, and `weights` is a Hann window that sums to 1. Working on
// velocities is the high-pass filter: it keeps the travel from leaking into the band.
Oscillation FindOscillation(const Eigen::Matrix3Xd& velocities, const Eigen::VectorXd& weights);

}  // namespace waymark
