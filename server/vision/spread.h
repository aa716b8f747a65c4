#pragma once

#include <cstdint>
#include <vector>

#include <Eigen/Core>

namespace waymark {

struct Spot {
  uint64_t id = 0;
  Eigen::Vector2d pixel;
  double worth = 1;
};

// The ids of up to `count` spots. Each in turn is the one with the greatest product of its worth
// and its distance from the `taken` pixels and from those chosen before it.
std::vector<uint64_t> ChooseSpread(std::vector<Spot> spots,
                                   const std::vector<Eigen::Vector2d>& taken, int count);

}  // namespace waymark
