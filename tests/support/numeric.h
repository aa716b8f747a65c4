// Seeded random values, and the one check that every Jacobian goes through.
#pragma once

#include <cstdint>
#include <functional>
#include <random>

#include <Eigen/Core>
#include <gtest/gtest.h>

#include "common/rigid3.h"

namespace waymark {

class Random {
 public:
  explicit Random(uint64_t seed) : engine_(seed) {}

  double Uniform(double low, double high) {
    return std::uniform_real_distribution<>(low, high)(engine_);
  }

  double Normal(double sigma = 1) { return sigma * normal_(engine_); }

  Eigen::VectorXd Normals(Eigen::Index size, double sigma = 1) {
    Eigen::VectorXd values(size);
    for (double& value : values) value = Normal(sigma);
    return values;
  }

  Rigid3 Pose(double metres, double radians) {
    return {ExpRotation(Normals(3, radians)), Normals(3, metres)};
  }

 private:
  std::mt19937_64 engine_;
  std::normal_distribution<> normal_;
};

using VectorFunction = std::function<Eigen::VectorXd(const Eigen::VectorXd&)>;

// By central differences at zero.
inline Eigen::MatrixXd NumericalJacobian(const VectorFunction& function, Eigen::Index inputs) {
  constexpr double kStep = 1e-6;
  Eigen::MatrixXd jacobian(function(Eigen::VectorXd::Zero(inputs)).size(), inputs);
  for (Eigen::Index i = 0; i < inputs; ++i) {
    const Eigen::VectorXd step = kStep * Eigen::VectorXd::Unit(inputs, i);
    jacobian.col(i) = (function(step) - function(-step)) / (2 * kStep);
  }
  return jacobian;
}

inline testing::AssertionResult IsClose(const Eigen::MatrixXd& actual,
                                        const Eigen::MatrixXd& expected, double tolerance = 1e-6) {
  if ((actual - expected).norm() <= tolerance * (1 + expected.norm())) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "\n" << actual << "\nshould be\n" << expected;
}

// Whether `jacobian` is the derivative of `function` at zero.
inline testing::AssertionResult IsJacobianOf(const Eigen::MatrixXd& jacobian,
                                             const VectorFunction& function) {
  return IsClose(jacobian, NumericalJacobian(function, jacobian.cols()));
}

}  // namespace waymark
