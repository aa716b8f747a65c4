// A building of two storeys, with a ring of corridors, junctions, rooms behind doors, and stairs.
// docs/simulator.md has its plan.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include <Eigen/Geometry>

#include "client/simulator/scene.h"
#include "client/simulator/simulator.h"

namespace waymark::sim {

// Positions are those of a walker's feet. It is the same building every time.
class Building {
 public:
  static constexpr double kStoreyM = 3.2;
  static constexpr double kBodyRadiusM = 0.25;

  Building();

  const Scene& scene() const { return scene_; }

  // The height of the floor or the stairs under feet that have just come there.
  static double FloorUnder(const Eigen::Vector3d& feet);
  static bool IsOnStairs(const Eigen::Vector3d& feet);
  // The middle of the room that the tour leaves out.
  static Eigen::Vector3d UnmappedRoom();

  // Whether an upright cylinder stands clear of walls and furniture.
  bool Fits(const Eigen::Vector3d& feet, double radius_m = kBodyRadiusM) const;

 private:
  void AddStorey(int storey, const std::vector<Eigen::AlignedBox2i>& open);
  void AddStairsAndSlabs();

  Scene scene_;
  std::array<std::vector<Eigen::AlignedBox2d>, 2> obstacles_;  // Of each storey.
};

inline constexpr double kBuildingRateHz = 10;

// A walk through every corridor and all rooms but one, which ends in the library upstairs. `seed`
// varies the head's motion and the noise.
Walk TourOfBuilding(uint64_t seed);

}  // namespace waymark::sim
