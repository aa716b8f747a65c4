// Simulated scenery. The world frame is in metres, with z up and the floor at z = 0.
#pragma once

#include <cstdint>
#include <vector>

#include <Eigen/Core>
#include <Eigen/Geometry>

namespace waymark::sim {

// Solid, and seen from outside only. Its texture moves with it.
struct Box {
  Eigen::AlignedBox3d extent;
  uint32_t texture = 0;    // Seeds the pattern. Two boxes with one seed look the same.
  float brightness = 128;  // The mean grey level.
  float contrast = 1;      // 0 is a blank surface.
};

struct Scene {
  std::vector<Box> boxes;
};

// Points on the floor, joined by straight legs.
using Route = std::vector<Eigen::Vector2d>;

// Furnished hallways, 3 m wide and high, along a route whose legs follow the axes and whose points
// are whole metres. The middle 1.8 m are clear. No part of the scenery repeats.
Scene MakeHallways(const Route& route, uint64_t seed);

}  // namespace waymark::sim
