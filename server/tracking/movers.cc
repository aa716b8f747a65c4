#include "server/tracking/movers.h"

#include <algorithm>
#include <cmath>

#include "server/vision/flow.h"

namespace waymark {
namespace {

constexpr size_t kMostMovers = 400;
constexpr int kManyMovers = 20;
constexpr double kSameShiftPx = 1;
constexpr int kFramesToJudgeMover = 3;
constexpr double kNeighbourShare = 0.12;  // Of the image's side: about two cells of corners.
constexpr double kSameDepthShare = 0.2;
constexpr double kOccluderNearness = 1.5;
// Longer than someone takes to pass. What stays longer is taken for the scene.
constexpr double kMostSecondsBlocked = 5;
constexpr double kCarriedShare = 0.1;  // Of all corners. From there, the wearer should hear of it.

double NeighbourRadius(const Camera& camera) {
  return kNeighbourShare * std::sqrt(camera.scene_pixels());
}

}  // namespace

void Movers::Add(const Feature& feature) {
  if (movers_.size() == kMostMovers || (!feature.stray && !feature.pixel)) return;
  const Trail trail =
      feature.stray ? *feature.stray : Trail{feature.pixel.value(), Eigen::Vector2d::Zero()};
  movers_.push_back({trail, feature.patch.inverse_distance});
}

void Movers::Follow(const ImagePair& images, const std::optional<Rigid3>& step, double seconds) {
  seconds_without_world_ = step ? 0 : seconds_without_world_ + seconds;
  if (seconds_without_world_ > kMostSecondsBlocked) movers_.clear();
  const auto is_gone = [&](Mover& mover) {
    const std::optional<Eigen::Vector3d> ray = images.camera.Unproject(mover.trail.pixel);
    if (!ray || !FollowTrail(images, mover.trail)) return true;
    if (!step) return false;
    const Eigen::Vector4d point(ray->x(), ray->y(), ray->z(), mover.inverse_distance);
    const auto as_world =
        images.camera.Project(TransformHomogeneous(step->Inverse(), point).head<3>());
    if (!as_world) return false;
    const bool stayed = mover.trail.shift.norm() < kSameShiftPx;
    const bool with_world = (*as_world - mover.trail.pixel).norm() < kSameShiftPx;
    mover.frames_with_world = with_world && !stayed ? mover.frames_with_world + 1 : 0;
    mover.frames_with_rig = stayed ? mover.frames_with_rig + (with_world ? 0 : 1) : 0;
    return mover.frames_with_world >= kFramesToJudgeMover;
  };
  std::vector<Mover> kept;
  for (Mover& mover : movers_) {
    if (!is_gone(mover)) kept.push_back(mover);
  }
  movers_ = std::move(kept);
}

void Movers::Screen(const Camera& camera, std::vector<Feature>& detected) {
  if (!Block()) return;
  const size_t known = movers_.size();
  // Something that passes grows into the view faster than its known corners reach, so the new ones
  // count as neighbours too. Around something carried, that would eat into the world.
  const bool grows = Pass();
  const auto take = [&](const Feature& feature) {
    if (!feature.HasDepth() && !grows) return false;
    int alike = 0;
    Eigen::Vector2d shift = Eigen::Vector2d::Zero();
    for (size_t i = 0; i < (grows && feature.HasDepth() ? movers_.size() : known); ++i) {
      const Mover& mover = movers_[i];
      if ((mover.trail.pixel - feature.reference_pixel).norm() < NeighbourRadius(camera) &&
          (!feature.HasDepth() || std::abs(feature.patch.inverse_distance / mover.inverse_distance -
                                           1) < kSameDepthShare)) {
        shift += (mover.trail.shift - shift) / ++alike;
      }
    }
    if (alike < (grows && feature.HasDepth() ? 1 : 2)) return false;
    if (movers_.size() < kMostMovers && feature.HasDepth())
      movers_.push_back({{feature.reference_pixel, shift}, feature.patch.inverse_distance});
    return true;
  };
  while (std::erase_if(detected, take) > 0 && grows) {
  }
}

void Movers::ScreenOccluders(const Camera& camera, const Rigid3& odom_from_camera,
                             const Features& features, std::vector<Feature>& detected) {
  std::vector<Eigen::Vector3d> known;  // Each one's pixel, then its inverse distance.
  for (const auto& [id, feature] : features) {
    const Eigen::Vector4d point = TransformHomogeneous(
        odom_from_camera.Inverse() * feature.odom_from_reference, feature.patch.Homogeneous());
    if (const auto pixel = camera.Project(point.head<3>())) {
      known.emplace_back(pixel->x(), pixel->y(), point.w() / point.head<3>().norm());
    }
  }
  if (known.empty()) return;
  std::erase_if(detected, [&](const Feature& feature) {
    const Eigen::Vector3d& behind = *std::ranges::min_element(known, {}, [&](const auto& place) {
      return (place.template head<2>() - feature.reference_pixel).squaredNorm();
    });
    if (!feature.HasDepth() || feature.patch.inverse_distance < kOccluderNearness * behind.z()) {
      return false;
    }
    Add(feature);
    return true;
  });
}

std::vector<Eigen::Vector2d> Movers::Pixels() const {
  std::vector<Eigen::Vector2d> pixels;
  pixels.reserve(movers_.size());
  for (const Mover& mover : movers_) pixels.push_back(mover.trail.pixel);
  return pixels;
}

bool Movers::Block() const { return std::ssize(movers_) >= kManyMovers; }

bool Movers::Pass() const {
  const auto moves = [](const Mover& mover) { return mover.trail.shift.norm() > kSameShiftPx; };
  return std::ranges::count_if(movers_, moves) >= kManyMovers;
}

void Movers::Testify(int world, bool is_blind, Health& health) const {
  const auto all = static_cast<double>(world + std::ssize(movers_));
  const int64_t carried = std::ranges::count_if(
      movers_, [](const Mover& mover) { return mover.frames_with_rig >= kFramesToJudgeMover; });
  if (carried >= kManyMovers && carried > kCarriedShare * all) {
    health.Witness(Condition::kCarriedInView);
  } else if (Block() && is_blind) {
    health.Witness(Condition::kViewBlocked);
  }
}

}  // namespace waymark
