#include "server/gait/vertical.h"

#include <cmath>

#include <Eigen/Eigenvalues>

#include "server/gait/spectrum.h"

namespace waymark {
namespace {

constexpr double kVoteLifeS = 60;
constexpr double kTravelSmoothingS = 0.6;

// On stairs the bob is large for the step, and the travel is not level: such windows count less.
constexpr double kLevelBobOverStep = 0.06;

}  // namespace

Eigen::Matrix3d VoteForVertical(const PathWindow& window) {
  // The speed surges with each step, so only what is across the travel tells of the vertical.
  const Eigen::Matrix3Xd travel = window.Smoothed(kTravelSmoothingS);
  Eigen::Matrix3Xd across = window.velocities;
  Eigen::Matrix3d headings = Eigen::Matrix3d::Zero();
  double speed = 0;
  for (Eigen::Index i = 0; i < travel.cols(); ++i) {
    const Eigen::Vector3d heading = travel.col(i).normalized();
    across.col(i) -= heading * heading.dot(across.col(i));
    headings += window.weights[i] * heading * heading.transpose();
    speed += window.weights[i] * travel.col(i).norm();
  }
  const Oscillation bob = FindOscillation(across, window.weights);
  if (bob.frequency_hz == 0 || speed == 0) return Eigen::Matrix3d::Zero();
  const double steepness = bob.amplitude * bob.frequency_hz / speed / kLevelBobOverStep;
  return std::pow(bob.purity, 4) / (1 + std::pow(steepness, 6)) *
         (bob.axis * bob.axis.transpose() - headings);
}

double VoteFading(double seconds) { return std::exp(-seconds / kVoteLifeS); }

std::optional<Eigen::Vector3d> ElectVertical(const Eigen::Matrix3d& votes) {
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
  solver.computeDirect(votes);
  if (solver.eigenvalues()[2] > 0) return solver.eigenvectors().col(2);
  return std::nullopt;
}

}  // namespace waymark
