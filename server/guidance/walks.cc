#include "server/guidance/walks.h"

#include <algorithm>
#include <set>

#include "common/down.h"
#include "common/mean_direction.h"

namespace waymark {
namespace {

// A turn makes a keyframe, so the way between two that follow each other is straight.
constexpr double kMaxStraightStepM = 6;
// Where keyframes were left out, it may have bent. Over this length it cannot have left the body's
// own width.
constexpr double kMaxSkippingStepM = 1;
constexpr double kMaxStepSigmaM = 0.25;  // A step that was guessed in the dark has more.
constexpr double kMaxUnlinkedStepM = 2;
constexpr double kChordM = 1.5;  // Long enough for the head's bobbing not to tilt it.

bool WasWalked(const MapKeyframe& before, const MapKeyframe& after, bool layer_has_links) {
  if (LayerOf(before.id) != LayerOf(after.id)) return false;
  const double length_m =
      (after.piece_from_camera.translation - before.piece_from_camera.translation).norm();
  const bool is_next = after.id == before.id + 1;
  // The maps of older releases have no links.
  if (!layer_has_links) return length_m <= (is_next ? kMaxUnlinkedStepM : kMaxSkippingStepM);
  return length_m <= (is_next ? kMaxStraightStepM : kMaxSkippingStepM) &&
         std::ranges::any_of(after.links, [&](const MapLink& link) {
           return link.other == before.id && link.kind != MapLink::Kind::kRevisit &&
                  link.position_sigma <= kMaxStepSigmaM;
         });
}

std::vector<Eigen::Vector3d> ChordsOf(const std::vector<Passage>& passages) {
  std::vector<Eigen::Vector3d> chords;
  for (const Passage& passage : passages) {
    const MapKeyframe* from = passage.front();
    for (const MapKeyframe* to : passage) {
      const Eigen::Vector3d chord =
          to->piece_from_camera.translation - from->piece_from_camera.translation;
      if (chord.norm() < kChordM) continue;
      chords.push_back(chord.normalized());
      from = to;
    }
  }
  return chords;
}

// Stairs tilt the plane that fits a whole building. This fits the chords that are nearly level, by
// reweighted least squares with a Geman-McClure loss that narrows to the slope of a gentle ramp.
Eigen::Vector3d RefineUp(const Eigen::Vector3d& guess, const std::vector<Eigen::Vector3d>& chords) {
  constexpr double kPriorWeight = 0.2;  // It settles the roll about a straight walk.
  Eigen::Vector3d up = guess;
  for (const double slope : {0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0.05}) {
    Eigen::Matrix3d information = kPriorWeight * Eigen::Matrix3d::Identity();
    for (const Eigen::Vector3d& chord : chords) {
      const double excess = 1 + std::pow(chord.dot(up) / slope, 2);
      information += chord * chord.transpose() / (excess * excess);
    }
    up = (information.inverse() * guess).normalized();
  }
  return up;
}

}  // namespace

std::vector<Passage> FindPassages(const std::vector<const MapKeyframe*>& keyframes) {
  std::set<uint32_t> linked_layers;
  for (const MapKeyframe* keyframe : keyframes) {
    if (!keyframe->links.empty()) linked_layers.insert(LayerOf(keyframe->id));
  }
  std::vector<Passage> passages;
  for (const MapKeyframe* keyframe : keyframes) {
    if (passages.empty() || !WasWalked(*passages.back().back(), *keyframe,
                                       linked_layers.contains(LayerOf(keyframe->id)))) {
      passages.emplace_back();
    }
    passages.back().push_back(keyframe);
  }
  return passages;
}

Eigen::Quaterniond FindLevel(const std::vector<Passage>& passages) {
  MeanDirection gravity;
  Trajectory cameras;
  for (const Passage& passage : passages) {
    for (const MapKeyframe* keyframe : passage) {
      cameras.push_back({0, keyframe->piece_from_camera});
      if (const auto& down = keyframe->gravity_in_camera)
        gravity.Add(keyframe->piece_from_camera.rotation * down->cast<double>());
    }
  }
  const std::optional<Eigen::Vector3d> down = gravity.value();
  const Eigen::Vector3d up =
      down ? (-*down).eval() : RefineUp(-FindDown(cameras), ChordsOf(passages));
  Eigen::Matrix3d level_from_piece;
  level_from_piece.row(0) = up.unitOrthogonal();
  level_from_piece.row(1) = up.cross(up.unitOrthogonal());
  level_from_piece.row(2) = up;
  return Eigen::Quaterniond(level_from_piece);
}

}  // namespace waymark
