// Corners that are known not to be of the world: on passers-by, on the wearer's clothes, on a
// cabin.
//
// They are followed for as long as they show, so that no feature is taken from their part of the
// image, and so that a view which they fill is not mistaken for the world.
#pragma once

#include <vector>

#include "server/tracking/feature.h"
#include "server/tracking/flow_step.h"
#include "server/tracking/health.h"

namespace waymark {

class Movers {
 public:
  // Takes a feature that was found to be no part of the world.
  void Add(const Feature& feature);

  // Into the new frame. `step` is the camera's, if it was seen. Those that move as the world does
  // are let go.
  void Follow(const ImagePair& images, const std::optional<Rigid3>& step, double seconds);

  // Takes from new features those that lie among movers, and at their depth if they have one.
  void Screen(const Camera& camera, std::vector<Feature>& detected);

  // For a camera at rest, which has come no nearer to anything: takes those that are well in front
  // of a feature which they now hide.
  void ScreenOccluders(const Camera& camera, const Rigid3& odom_from_camera,
                       const Features& features, std::vector<Feature>& detected);

  std::vector<Eigen::Vector2d> Pixels() const;

  // Whether they are many. All are forgotten once they have hidden the world for so long that they
  // may be it.
  bool Block() const;
  // Whether many are crossing the view. Any new feature may then be one of them.
  bool Pass() const;

  // `world` is how many features are being followed.
  void Testify(int world, bool is_blind, Health& health) const;

 private:
  struct Mover {
    Trail trail;
    double inverse_distance = 0;
    int frames_with_world = 0;  // In a row.
    int frames_with_rig = 0;    // In which it stayed, and a point of the world would have moved.
  };

  std::vector<Mover> movers_;
  double seconds_without_world_ = 0;
};

}  // namespace waymark
