// What one session has seen, with the measurements that it can still be adjusted by.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include <Eigen/Core>

#include "common/guessed_step.h"
#include "common/homogeneous.h"
#include "common/motion_factor.h"
#include "common/odom_scale.h"
#include "common/rig_model.h"
#include "server/map/atlas.h"
#include "server/map/map_accuracy.h"

namespace waymark {

// A sighting in the compact form that adjustment uses.
struct Measurement {
  Eigen::Vector4f pixels;
  Eigen::Matrix4f whitening;  // Takes an error in pixels to units of its noise.
  bool stereo = false;
};

struct Point {
  uint32_t host = 0;         // The keyframe that first saw it, and that it moves with.
  Eigen::Vector4d in_host;   // Homogeneous, with a unit ray.
  float relative_sigma = 1;  // Of its distance.
  uint32_t last_seen = 0;    // The latest keyframe that tracked it.
  int views = 0;
  bool duplicate = false;             // Of an older point, which stands for it on the map.
  std::optional<uint32_t> last_look;  // The latest keyframe that holds a look of it.
};

struct Observation {
  uint32_t point = 0;
  bool refound = false;  // By a look, not by the tracker.
  Measurement measurement;
  float odom_inverse_distance = 0;  // As the tracker had it, if it was sure.
};

// A sighting of the stored map, which does not move.
struct StoredObservation {
  Eigen::Vector4d in_piece;
  Measurement measurement;
  uint64_t landmark = 0;
};

// An older keyframe whose looks were found.
struct FoundHost {
  uint64_t id = 0;
  Rigid3 stored_pose;         // In its piece. Only for one of the stored map.
  double scene_distance = 1;  // The median, of those looks.
};

// How far the session had come at a keyframe. Differences bound the drift between two keyframes.
struct DriftBudget {
  double metres = 0;
  double position_variance = 0;
  double rotation_variance = 0;
};

// The part of a keyframe that is not stored.
struct Node {
  Rigid3 odom_from_camera;
  Rigid3 previous_from_camera;  // In odom's units, as is its covariance.
  Matrix6d step_covariance;
  double scale = 1;  // Units of the map in one of odom, around here.
  OdomScale odom_scale;
  Vector6d twist = Vector6d::Zero();  // During the readout, in odom's units.
  std::optional<KeyframeMotion> motion;
  bool restarted = false;
  // No shared map may have a keyframe from a faulty rig, or one whose place rests on a guess.
  bool doubtful = false;
  bool on_guess = false;
  OdomDoubt doubt;
  std::optional<PoseSigmas> sigmas;  // In the map, when it was made. Unset if there was no telling.
  bool redundant = false;            // The map gets neither its landmarks nor its looks.
  bool traced = false;               // If so, whether it still gets its links.
  // From the keyframe before, as it is without the pull of the stored map. Set only at the end.
  std::optional<Rigid3> own_step;
  DriftBudget drift;
  uint32_t first_point = 0;  // It hosts the points from here to the next keyframe's.
  std::vector<Observation> observations;
  std::vector<StoredObservation> ties;
  std::optional<uint32_t> revisits;    // A much older keyframe whose looks it found.
  std::vector<FoundHost> found_hosts;  // One for each earlier pass by this place.
};

// Keyframes, nodes and points are numbered by their serials.
struct SessionGraph {
  RigModel cameras;
  uint32_t layer = 0;
  Atlas atlas;  // Its keyframes list no landmarks: `points` has them.
  SlidingVector<Node> nodes;
  SlidingVector<Point> points;
  bool has_ties = false;  // Whether any node has.

  const Rig& rig() const { return cameras.rig(); }
  // The oldest keyframe that has not been forgotten.
  uint32_t first() const { return static_cast<uint32_t>(nodes.first()); }
  uint32_t size() const { return static_cast<uint32_t>(nodes.size()); }
  uint64_t PieceOf(uint32_t keyframe) const { return atlas.keyframes()[keyframe].piece; }
  const Rigid3& PoseOf(uint32_t keyframe) const {
    return atlas.keyframes()[keyframe].piece_from_camera;
  }
  // Whether the cameras leave the unit of length open, so that it can drift.
  bool has_free_scale() const { return rig().size() == 1; }
  bool IsStored(uint64_t piece) const { return LayerOf(piece) != layer; }

  // The first keyframe of a piece of the session's own gives that piece its frame.
  bool IsRoot(uint32_t keyframe) const { return PieceOf(keyframe) == MakeId(layer, keyframe); }

  // Adjustment holds it still: it is a root, or all before it have been settled and forgotten.
  bool IsHeld(uint32_t keyframe) const {
    return IsRoot(keyframe) || (keyframe > 0 && keyframe == first());
  }
  uint32_t EndOfPoints(uint32_t keyframe) const {
    return keyframe + 1 < size() ? nodes[keyframe + 1].first_point
                                 : static_cast<uint32_t>(points.size());
  }

  Eigen::Vector4d InPiece(uint32_t point) const {
    return TransformHomogeneous(PoseOf(points[point].host), points[point].in_host);
  }

  // Of the step to a keyframe from the one before, in the map's units.
  GuessedStep GuessAt(uint32_t keyframe) const {
    GuessedStep guess =
        GuessedStep::Of(nodes[keyframe].previous_from_camera, nodes[keyframe].step_covariance);
    guess.position_sigma *= nodes[keyframe - 1].scale;
    return guess;
  }

  // For a twist in odom's units, near a keyframe.
  Shutter ShutterAt(uint32_t keyframe, Vector6d twist) const {
    twist.head<3>() *= nodes[keyframe].scale;
    return cameras.ShutterAt(twist);
  }
  Shutter ShutterOf(uint32_t keyframe) const { return ShutterAt(keyframe, nodes[keyframe].twist); }

  // Down in a piece, as the mean of its keyframes from `first` to before `end` that know it.
  std::optional<Eigen::Vector3d> GravityIn(uint64_t piece, uint32_t first, uint32_t end) const;

  // Gives a keyframe a new pose, and multiplies every length in its frame by `scale_correction`.
  void Move(uint32_t keyframe, const Rigid3& piece_from_camera, double scale_correction);

  // Moves a whole piece into another.
  void Join(uint64_t piece, uint64_t into, const Similarity& into_from_piece);

  // For a single camera: sets a keyframe's scale by comparing its points with the tracker's.
  void MeasureScale(uint32_t keyframe);

  // The second camera has been turned by a knock. Takes `correction` for the cameras, and moves
  // all that the second has measured to where it would now show it.
  void TurnSecondCamera(const RigModel::Correction& correction);

  // Drops the keyframes before this one, their points, and all that refers to them.
  void ForgetBefore(uint32_t keyframe);

  // Brings the distances in a keyframe's looks up to date with its points.
  void RefreshLooks(uint32_t keyframe);
  // And their rays, with the calibration. A rolling shutter that was found late moves them by
  // pixels.
  void RefreshRays(uint32_t keyframe);
};

}  // namespace waymark
