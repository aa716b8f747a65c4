// The EKF update by many innovations at once.
#pragma once

#include <cstdint>
#include <vector>

#include <Eigen/Core>

#include "server/filter/filter_state.h"
#include "server/filter/measurement_model.h"

namespace waymark {

// The chi-square value that noise exceeds once in a thousand, for two or three rows.
inline double ChiSquareGate(int rows) { return rows == 2 ? 13.8 : 16.3; }

enum class Screening : std::uint8_t {
  kNone,
  kDropMisfits,  // Leave out innovations that still stand out once all of them are fitted.
};

// Innovations with their covariance S = H P H' + I, and their cross-covariance P H' with the state.
// Both come from the few columns of P that each innovation touches.
class JointInnovation {
 public:
  JointInnovation(std::vector<Innovation> innovations, const FilterState& state);

  int size() const { return static_cast<int>(innovations_.size()); }

  // Whether innovation `i` is plausible by itself.
  bool PassesGate(int i) const;

  // The innovations that would be plausible after an update by `hypothesis` alone, with it.
  std::vector<int> Supporters(int hypothesis) const;

  // Updates the state that this was built from with the `chosen` innovations, and returns those
  // that were used: none, if screening leaves fewer than `min_count`.
  std::vector<int> Update(std::vector<int> chosen, Screening screening, int min_count,
                          FilterState& state) const;

 private:
  Eigen::Matrix3d Block(int i, int j) const { return covariance_.block<3, 3>(3 * i, 3 * j); }
  std::vector<int> RowsOf(const std::vector<int>& chosen) const;

  std::vector<Innovation> innovations_;
  Eigen::VectorXd residual_;
  Eigen::MatrixXd cross_;
  Eigen::MatrixXd covariance_;
};

}  // namespace waymark
