// Where a body is known to fit: where one has been, and where cameras have looked through.
#pragma once

#include <vector>

#include "server/guidance/point_grid.h"

namespace waymark {

// Space within this of a camera's path counts as crossed: half a body, and its swinging arms.
inline constexpr double kCrossedM = 0.4;

// Positions are those of a camera, in a level frame.
class FreeSpace {
 public:
  // Add all that was crossed first: a landmark there was a passer-by, or an error.
  void AddCrossed(const Eigen::Vector3d& position) { crossed_.Add(position); }
  void AddView(const Eigen::Vector3d& eye, const std::vector<Eigen::Vector3d>& landmarks);

  // Whether landmarks stand in the way of a body that goes straight from one to the other.
  bool IsBlocked(const Eigen::Vector3d& from, const Eigen::Vector3d& to) const;
  bool WasCrossed(const Eigen::Vector3d& from, const Eigen::Vector3d& to) const;
  // Whether the way is not blocked, and all of it was crossed or seen through. A body is at `from`.
  bool IsFree(const Eigen::Vector3d& from, const Eigen::Vector3d& to) const;

 private:
  bool WasCrossed(const Eigen::Vector3d& position) const;
  bool WasSeenThrough(const Eigen::Vector3d& position) const;

  PointGrid crossed_{1};
  PointGrid obstacles_{1};
  PointGrid eyes_{4};
  std::vector<std::vector<Eigen::Vector3f>> sights_;  // For each eye, from it to its landmarks.
};

}  // namespace waymark
