// An endless pattern with corners at every scale that a camera indoors can resolve.
#pragma once

#include <cstdint>

#include <Eigen/Core>

namespace waymark::sim {

// The pattern at `point` (metres) in grey levels about zero, averaged over a pixel whose sides lie
// along `side_a` and `side_b` on the surface.
float SampleTexture(uint32_t seed, const Eigen::Vector2f& point, const Eigen::Vector2f& side_a,
                    const Eigen::Vector2f& side_b);

}  // namespace waymark::sim
