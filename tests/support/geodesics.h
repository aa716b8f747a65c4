// The shortest ways that a body can take through the simulated building.
#pragma once

#include <vector>

#include "client/simulator/building.h"

namespace waymark {

// On a grid of 10 cm with 16 directions, which makes a way up to 3 % too long.
class Geodesics {
 public:
  explicit Geodesics(const sim::Building& building);

  // The feet's positions, from one to the other. Empty if there is no way.
  std::vector<Eigen::Vector3d> Between(const Eigen::Vector3d& from,
                                       const Eigen::Vector3d& to) const;

 private:
  std::vector<bool> fits_;
};

// As seen from above.
double LengthOf(const std::vector<Eigen::Vector3d>& way);

}  // namespace waymark
