// A map as it is stored.
//
// Each session that extends a map adds a layer of keyframes to it, and changes no other layer, so
// sessions can extend one map at the same time. Links keep what each walk measured. The poses are
// what follows from them, and upkeep works those out anew.
// Keyframes that share a frame of reference form a piece. A session starts a new piece whenever it
// does not know where it is, and joins it to another when it recognizes that one.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <vector>

#include <Eigen/Core>
#include <absl/status/status.h>

#include "common/similarity.h"

namespace waymark {

// The ids of keyframes, landmarks and pieces all hold their layer above a 32-bit serial number.
// A piece has the id of its first keyframe.
constexpr uint64_t MakeId(uint32_t layer, uint32_t serial) {
  return uint64_t{layer} << 32 | serial;
}
constexpr uint32_t LayerOf(uint64_t id) { return static_cast<uint32_t>(id >> 32); }
constexpr uint32_t SerialOf(uint64_t id) { return static_cast<uint32_t>(id); }

inline constexpr int kLookSide = 15;

// How a landmark looked from a keyframe: enough to recognize it again. This is all that a map keeps
// of the images. Geometry is in the keyframe's camera frame.
struct Look {
  uint64_t landmark = 0;  // It need not be among any keyframe's `landmarks`.
  std::array<uint64_t, 4> descriptor{};
  std::array<uint8_t, kLookSide * kLookSide> pixels{};
  Eigen::Vector2f centre = Eigen::Vector2f::Zero();  // The landmark's place in `pixels`.
  Eigen::Vector3f ray = Eigen::Vector3f::UnitZ();    // Unit.
  Eigen::Matrix<float, 3, 2> ray_by_pixel = Eigen::Matrix<float, 3, 2>::Zero();
  float inverse_distance = 0;
  float inverse_distance_sigma = 0;
  Eigen::Vector2f slope = Eigen::Vector2f::Zero();  // Of the inverse distance, per pixel.

  bool operator==(const Look&) const = default;
};

struct HostedLandmark {
  uint64_t id = 0;
  Eigen::Vector3f in_camera = Eigen::Vector3f::Zero();

  bool operator==(const HostedLandmark&) const = default;
};

// Where one keyframe was measured to lie from another: an edge of the map's pose graph. It is kept
// with one of the two, in whose frame and units it is.
struct MapLink {
  // Numbered as in the store.
  enum class Kind : std::uint8_t {
    kStep,     // To the keyframe before, by the walk's own odometry.
    kAssumed,  // Likewise, but across a gap, or as an adjustment to the stored map has left it.
    kRevisit,  // To an older keyframe whose looks were found.
  };

  static MapLink To(uint64_t other, Kind kind, const Rigid3& camera_from_other,
                    double position_sigma, double rotation_sigma);
  Rigid3 CameraFromOther() const {
    return {ExpRotation(rotation.cast<double>()), translation.cast<double>()};
  }
  void Rescale(float factor) {
    translation *= factor;
    position_sigma *= factor;
  }

  uint64_t other = 0;  // It need not be in the map.
  Kind kind = Kind::kStep;
  Eigen::Vector3f translation = Eigen::Vector3f::Zero();
  Eigen::Vector3f rotation = Eigen::Vector3f::Zero();
  float position_sigma = 1;  // On each axis, of this keyframe's pose.
  float rotation_sigma = 1;

  bool operator==(const MapLink&) const = default;
};

struct MapKeyframe {
  uint64_t id = 0;
  uint64_t piece = 0;
  bool metric = true;  // Whether its lengths are metres.
  Rigid3 piece_from_camera;
  std::vector<HostedLandmark> landmarks;  // Those first seen here. Each has one host.
  std::vector<Look> looks;
  std::optional<Eigen::Vector3f> gravity_in_camera = {};  // Unit, and down. An IMU gives it.
  // A trace shows nothing that the map lacked, so it has no landmarks or looks. It is kept for what
  // it measured, and is not counted or listed among the keyframes.
  bool is_trace = false;
  std::vector<MapLink> links = {};
  // Landmarks of other layers that its walk found by their looks, and that it missed though they
  // should have been plain to see. Upkeep clears what it no longer needs.
  std::vector<uint64_t> refound = {};
  std::vector<uint64_t> missed = {};
};

// Says that two pieces are one. `into` keeps its frame.
struct PieceJoin {
  uint64_t piece = 0;
  uint64_t into = 0;
  Similarity into_from_piece;
};

// Where each piece lies after a series of joins.
class JoinedPieces {
 public:
  void Add(const PieceJoin& join);
  // The join that leads from `piece` to its final piece, which may be itself.
  PieceJoin Resolve(uint64_t piece) const;

 private:
  std::map<uint64_t, PieceJoin> by_piece_;
};

struct StoredMap {
  std::vector<MapKeyframe> keyframes;  // By rising id.
  std::vector<PieceJoin> joins;        // In the order that they were made.
};

// A session's changes to its own layer. The map is whole after each edit.
struct MapEdit {
  std::vector<MapKeyframe> keyframes;  // New, or in place of those with their ids.
  std::vector<uint64_t> removed;
  std::vector<PieceJoin> joins;  // To be appended.
  // Joins of the session's own pieces. `keyframes` shows them carried out, so the map needs none of
  // them. They are kept with the session, for the poses that were answered before.
  std::vector<PieceJoin> own_joins = {};

  bool empty() const { return keyframes.empty() && removed.empty() && joins.empty(); }
};

// What upkeep has made of a map.
struct MapRevision {
  std::vector<MapKeyframe> keyframes;  // In place of those with their ids.
  int retracted_links = 0;
  int dropped_looks = 0;
  double largest_move = 0;
};

// InvalidArgument, naming the keyframe and the field, unless every number is in range and the ids
// rise. What is read from outside must pass before it is used.
absl::Status Validate(const StoredMap& map);

// Multiplies every length in the keyframe's own frame.
void Rescale(double factor, MapKeyframe& keyframe);

// Moves a keyframe of `join.piece` into `join.into`.
void Carry(const PieceJoin& join, MapKeyframe& keyframe);

// Carries out the joins: afterwards there are none, and each keyframe is in its final piece.
void ApplyJoins(StoredMap& map);

}  // namespace waymark
