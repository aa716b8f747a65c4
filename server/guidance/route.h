// A way to walk, in a level frame. A station is a distance along it, as seen from above.
#pragma once

#include <utility>
#include <vector>

#include <Eigen/Core>

namespace waymark {

class Route {
 public:
  // A turn that is worth a word. Bends that follow closely on each other make one.
  struct Corner {
    double station_m = 0;
    double exit_m = 0;  // The station of its last bend.
    double heading_in = 0;
    double turn = 0;
  };
  struct Flight {
    double station_m = 0;
    double end_m = 0;
    double rise_m = 0;
  };

  // There must be two points or more. `stairs` has the two ends of each flight, in order.
  Route(std::vector<Eigen::Vector3d> points,
        const std::vector<std::pair<Eigen::Vector3d, Eigen::Vector3d>>& stairs);

  const std::vector<Eigen::Vector3d>& points() const { return points_; }
  const std::vector<Corner>& corners() const { return corners_; }
  const std::vector<Flight>& flights() const { return flights_; }
  double length_m() const { return stations_m_.back(); }

  Eigen::Vector3d At(double station_m) const;
  // The station between the two given that is nearest to `position`.
  double Project(const Eigen::Vector3d& position, double from_m, double to_m) const;

 private:
  size_t LegAt(double station_m) const;
  void FindCorners();

  std::vector<Eigen::Vector3d> points_;
  std::vector<double> stations_m_;
  std::vector<Corner> corners_;
  std::vector<Flight> flights_;
};

}  // namespace waymark
