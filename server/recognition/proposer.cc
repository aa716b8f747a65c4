#include "server/recognition/proposer.h"

#include <algorithm>
#include <numbers>

#include "server/recognition/looks.h"

namespace waymark {
namespace {

constexpr int kCandidates = 3;
constexpr double kZoomStep = 1.45;  // A descriptor holds over about the root of this, either way.
// Looks of one view were made about as far beyond its points as the view is before them.
constexpr int kWideNeighbours = 12;
constexpr uint32_t kSweepStride = 18;
constexpr int kSweepTries = 10;
// A walk that has been lost for longer is probably somewhere new, and is spared most of the cost.
constexpr uint32_t kEagerProposals = 40;
constexpr uint32_t kLaterProposalsPerSweep = 4;

// Lengths are in units of the scene's median distance.
constexpr double kTravelPath = 0.3;
constexpr double kPathToNewView = 0.06;
constexpr double kTurnToNewView = 0.2;
constexpr double kCosineInView = 0.8;  // About half of a usual lens's field.
constexpr double kLeastSharedLooks = 20;

double SigmaOf(const View& view) {
  return kDescriptorSigmaPx / std::min(view.camera().resolution(), 300.0);
}

}  // namespace

void Proposer::Index(uint32_t keyframe) {
  own_index_.Add(graph().atlas.keyframes()[keyframe].looks, keyframe);
}

void Proposer::Reindex() {
  own_index_ = {};
  for (uint32_t k = graph().first(); k < graph().size(); ++k) Index(k);
}

bool Proposer::IsLost() const {
  const uint64_t piece = graph().PieceOf(newest());
  return around_.stored != nullptr ? !graph().IsStored(piece)
                                   : piece != graph().PieceOf(graph().first());
}

bool Proposer::HasNewView() const {
  if (!last_proposed_ || *last_proposed_ < around_.first_recent) return true;
  const Rigid3 change = graph().PoseOf(*last_proposed_).Inverse() * graph().PoseOf(newest());
  return change.translation.norm() > kPathToNewView * around_.scene_distance ||
         LogRotation(change.rotation).norm() > kTurnToNewView;
}

Eigen::Vector3d Proposer::Travel() const {
  const double wanted = kTravelPath * around_.scene_distance;
  const Rigid3 camera_from_piece = graph().PoseOf(newest()).Inverse();
  Eigen::Vector3d behind = Eigen::Vector3d::Zero();
  for (uint32_t k = newest(); k > around_.first_recent && behind.norm() < wanted; --k)
    behind = camera_from_piece * graph().PoseOf(k - 1).translation;
  return behind.norm() > wanted / 10 ? Eigen::Vector3d(-behind.normalized())
                                     : Eigen::Vector3d::UnitZ();
}

PlaceQuery Proposer::QueryOfWayBack(const View& view, const std::vector<Look>& looks) const {
  PlaceQuery query{looks, {}, 2 * SigmaOf(view), kWideNeighbours};
  for (const double reach : {1 / kZoomStep, 1.0, kZoomStep})
    query.descriptions.push_back(AsOnTheWayBack(view, looks, Travel(), reach));
  return query;
}

void Proposer::Propose(const View& view, const std::vector<Look>& looks, bool is_tied,
                       std::optional<uint32_t> before_gap, const Attempt& attempt) {
  const bool is_lost = IsLost();
  if (!is_lost) proposals_while_lost_ = 0;
  const bool is_eager = before_gap || (is_lost && proposals_while_lost_ < kEagerProposals);
  if (!is_eager && !HasNewView()) return;
  last_proposed_ = newest();
  const bool is_thorough =
      is_eager || (is_lost && proposals_while_lost_ % kLaterProposalsPerSweep == 0);
  if (is_lost) ++proposals_while_lost_;

  PlaceQuery query{looks, {AsSeen(looks)}, SigmaOf(view)};
  if (is_thorough) {
    for (const double zoom : {kZoomStep, 1 / kZoomStep})
      query.descriptions.push_back(AsFromFurther(view, looks, zoom));
  }
  if (before_gap && attempt(query, {&graph().atlas, *before_gap})) return;
  if (TryRecalled(query, attempt)) return;
  if (!is_tied && TryByOdometry(view, looks, attempt)) return;
  if (!is_lost || !is_thorough) return;
  const PlaceQuery way_back = QueryOfWayBack(view, looks);
  if (!Sweep(way_back, attempt)) TryRecalled(way_back, attempt);
}

bool Proposer::TryRecalled(const PlaceQuery& query, const Attempt& attempt) const {
  const std::vector<Descriptor> descriptors = query.AllDescriptors();
  const auto from = [&](const Atlas& atlas, const PlaceIndex& index, uint32_t end) {
    return std::ranges::any_of(
        index.Recall(descriptors, end, kCandidates, 2 * query.neighbours / 3),
        [&](uint32_t k) { return attempt(query, {&atlas, k}); });
  };
  const IndexedMap* stored = around_.stored;
  return (stored != nullptr && from(stored->atlas(), stored->index(), UINT32_MAX)) ||
         from(graph().atlas, own_index_, around_.first_recent);
}

bool Proposer::TryByOdometry(const View& view, const std::vector<Look>& looks,
                             const Attempt& attempt) const {
  const Rigid3& believed = graph().PoseOf(newest());
  // The host that has most of the view's points before it. The nearer its lines of sight are to
  // this view's, the more a point counts.
  std::optional<KeyframeRef> best;
  double best_score = kLeastSharedLooks;
  for (const KeyframeRef& host : around_.HostsFor(graph().PieceOf(newest()), believed, 1.5)) {
    const Rigid3 host_from_camera = host.keyframe().piece_from_camera.Inverse() * believed;
    double score = 0;
    for (const Look& look : looks) {
      const Eigen::Vector3d ray =
          TransformHomogeneous(host_from_camera, Homogeneous(look)).head<3>();
      const double alike =
          ray.dot(host_from_camera.rotation * look.ray.cast<double>()) / ray.norm();
      const double nearness = std::min(ray.norm(), 1 / ray.norm());
      if (ray.z() > kCosineInView * ray.norm()) score += nearness * std::max(alike, 0.3);
    }
    if (score > best_score) {
      best_score = score;
      best = host;
    }
  }
  if (!best) return false;
  const Rigid3 camera_from_host = believed.Inverse() * best->keyframe().piece_from_camera;
  if ((camera_from_host.rotation * Eigen::Vector3d::UnitZ()).z() < -std::numbers::sqrt2 / 2)
    return attempt(QueryOfWayBack(view, looks), *best);
  return attempt(
      {looks,
       {AsSeen(looks), AsFromFurther(view, looks, 1 / kZoomStep),
        AsFromFurther(view, looks, kZoomStep), AsFrom(view, looks, camera_from_host.translation)},
       SigmaOf(view),
       kWideNeighbours},
      *best);
}

bool Proposer::Sweep(const PlaceQuery& query, const Attempt& attempt) {
  const auto stored =
      static_cast<uint32_t>(around_.stored != nullptr ? around_.stored->keyframes().size() : 0);
  const uint32_t total = stored + around_.first_recent - graph().first();
  for (uint32_t tries = 0; tries < kSweepTries && tries * kSweepStride < total; ++tries) {
    swept_ = (swept_ + kSweepStride) % total;
    const KeyframeRef host = swept_ < stored
                                 ? KeyframeRef{&around_.stored->atlas(), swept_}
                                 : KeyframeRef{&graph().atlas, graph().first() + swept_ - stored};
    if (host.keyframe().piece != graph().PieceOf(newest()) && attempt(query, host)) return true;
  }
  return false;
}

}  // namespace waymark
