#include "server/tracking/motion_groups.h"

#include <algorithm>
#include <cmath>

namespace waymark {
namespace {

constexpr size_t kLeastGroup = 12;
constexpr double kGroupSigmaPx = 0.6;
constexpr double kFitsChiSquare = 9;
constexpr double kUnmovedChiSquare = 2;
// Twice as far out, so that features with a poor depth or a slipped flow make no group.
constexpr double kClearlyOffChiSquare = 4 * kFitsChiSquare;
constexpr double kClearlyNearer = 1.5;
constexpr double kFarQuantile = 0.1;
constexpr double kShareToRival = 0.2;  // Of all features. A smaller group is never the world.
constexpr double kAtRestPx = 1.5;

struct Member {
  uint64_t id;
  const Feature* feature;
  FlowPoint point;  // From the keyframe.
};

struct Split {
  std::vector<Member> followed;
  std::vector<Member> rival;
  Vector6d rival_step;
};

std::vector<Member> GatherMembers(const ImagePair& images, const FilterState& state,
                                  const Features& features) {
  std::vector<Member> members;
  members.reserve(features.size());
  for (const auto& [id, feature] : features) {
    const std::optional<Eigen::Vector2d> pixel =
        feature.stray ? feature.stray->pixel : feature.pixel;
    const auto ray = pixel ? images.camera.Unproject(*pixel) : std::nullopt;
    if (!pixel || !ray || !feature.keyframe_ray) continue;
    FlowPoint point = FlowPointOf(feature, state.local_from_odom * feature.odom_from_reference,
                                  *feature.keyframe_ray);
    point.after = images.shutter_after.RayFromRow(pixel->y(), *ray, point.before.w()).head<3>();
    point.sigma = kGroupSigmaPx / images.camera.resolution();
    point.trust = 1;
    members.push_back({id, &feature, point});
  }
  return members;
}

// Those whose chi-square under `step` is below `fits`, and a group among the rest with a step of
// its own, which is sought from `start`. To one camera, what has not moved may fit any step as if
// it were infinitely far, and `may_fit_both` keeps such features.
std::optional<Split> SplitBy(const std::vector<Member>& members, const Vector6d& step,
                             const Vector6d& start, double fits, bool may_fit_both = false) {
  std::vector<FlowPoint> points(members.size());
  std::ranges::transform(members, points.begin(), &Member::point);
  const std::vector<double> as_followed = ChiSquares(points, step);
  std::vector<FlowPoint> misfits;
  size_t fitting = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    if (as_followed[i] > kClearlyOffChiSquare) misfits.push_back(points[i]);
    fitting += as_followed[i] < fits ? 1 : 0;
  }
  if (std::min(misfits.size(), fitting) < kLeastGroup) return std::nullopt;
  const StepEstimate estimate = EstimateStep(misfits, {start, Matrix6d::Identity()});
  if (static_cast<size_t>(estimate.inliers) < std::max(kLeastGroup, misfits.size() / 2))
    return std::nullopt;

  Split split{{}, {}, estimate.step};
  const std::vector<double> as_rival = ChiSquares(points, estimate.step);
  for (size_t i = 0; i < members.size(); ++i) {
    if (as_followed[i] < fits && (may_fit_both || as_rival[i] > kFitsChiSquare))
      split.followed.push_back(members[i]);
    if (as_rival[i] < kFitsChiSquare && as_followed[i] > kClearlyOffChiSquare)
      split.rival.push_back(members[i]);
  }
  return split;
}

bool IsAtRest(const ImagePair& images, const std::vector<Member>& group) {
  const auto stayed = [&](const Member& member) {
    const FlowPoint& point = member.point;
    return (point.after - point.before.head<3>()).norm() * images.camera.resolution() < kAtRestPx;
  };
  return 2 * std::ranges::count_if(group, stayed) > std::ssize(group);
}

MotionGroups Describe(const Split& split, World world) {
  MotionGroups groups{world, {}, {}, PoseOfStep(split.rival_step)};
  for (const Member& member : split.followed) groups.followed.push_back(member.id);
  for (const Member& member : split.rival) groups.rival.push_back(member.id);
  return groups;
}

// Sorted, of those that have a depth.
std::vector<double> InverseDistances(const std::vector<Member>& group) {
  std::vector<double> values;
  for (const Member& member : group) {
    if (member.point.inverse_distance_sigma < 0.25 * member.point.before.w() ||
        member.feature->IsProven()) {
      values.push_back(member.point.before.w());
    }
  }
  std::ranges::sort(values);
  return values;
}

// Whether all but a few of `near` are clearly nearer than most of `far`.
bool IsInFront(const std::vector<Member>& near, const std::vector<Member>& far) {
  const std::vector<double> of_near = InverseDistances(near);
  const std::vector<double> of_far = InverseDistances(far);
  if (2 * of_near.size() <= near.size() || 2 * of_far.size() <= far.size()) return false;
  return of_near[static_cast<size_t>(kFarQuantile * std::ssize(of_near))] >
         kClearlyNearer * of_far[of_far.size() / 2];
}

World ChooseWorld(const ImagePair& images, const Split& split, size_t all) {
  const std::vector<Member>& followed = split.followed;
  const std::vector<Member>& rival = split.rival;
  if (std::ssize(rival) < kShareToRival * all || followed.size() < kLeastGroup) {
    return World::kFollowedGroup;
  }
  const bool at_rest = IsAtRest(images, followed);
  const auto is_vouched_for = [&](const Member& member) {
    return at_rest ? member.feature->has_travelled : member.feature->IsProven();
  };
  if (2 * std::ranges::count_if(followed, is_vouched_for) > std::ssize(followed))
    return World::kFollowedGroup;
  if (images.single) return at_rest ? World::kEither : World::kFollowedGroup;
  if (IsInFront(followed, rival)) return World::kRivalGroup;
  return at_rest && !IsInFront(rival, followed) ? World::kEither : World::kFollowedGroup;
}

}  // namespace

std::optional<MotionGroups> FindMotionGroups(const ImagePair& images, const FilterState& state,
                                             const Features& features) {
  const std::vector<Member> members = GatherMembers(images, state, features);
  const Vector6d step = StepOfPose(state.local_from_camera);
  // A filter that is torn between the world and something carried may half fit both. So the first
  // question is whether a part of the view has not moved at all.
  if (const auto split =
          SplitBy(members, Vector6d::Zero(), step, kUnmovedChiSquare, images.single)) {
    const World world = ChooseWorld(images, *split, members.size());
    const bool is_large = std::ssize(split->followed) > kShareToRival * std::ssize(members);
    if (world == World::kRivalGroup || (world == World::kEither && images.single && is_large))
      return Describe(*split, world);
  }
  // The rival starts from no step at all, which is that of whatever the rig carries.
  const std::optional<Split> split = SplitBy(members, step, Vector6d::Zero(), kFitsChiSquare);
  // A single camera's poor depths also make groups, but not ones that are at rest in the image.
  if (!split ||
      (images.single && !IsAtRest(images, split->followed) && !IsAtRest(images, split->rival))) {
    return std::nullopt;
  }
  return Describe(*split, ChooseWorld(images, *split, members.size()));
}

}  // namespace waymark
