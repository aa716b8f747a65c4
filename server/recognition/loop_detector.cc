#include "server/recognition/loop_detector.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/median.h"
#include "server/recognition/looks.h"
#include "server/recognition/recognition.h"

namespace waymark {
namespace {

// Lengths are in units of the scene's median distance, which also serves a map with no scale.
constexpr double kRecentPath = 3;
constexpr double kTiedPath = 1;
constexpr uint32_t kMaxRecent = 60;

constexpr double kTightSigmaPx = 0.8;
constexpr double kTiedSigmaPx = 1.3;
constexpr double kNearSigmaPx = 4;  // The uncertainty region of a near-range loop.
constexpr double kGuessedSigmaPx = 8;
constexpr double kMaxTiedShiftPx = 2.5;

constexpr double kSameDepthPx = 4;
// Up to here, the change of view explains under a third of the misses: see WeightOf.
constexpr double kPlainViewChange = 0.3;
constexpr double kMaxScaleSigma = 0.2;
constexpr size_t kMinForScale = 6;
constexpr int kMinToTie = 8;
constexpr int kMinToGoOn = 12;
constexpr int kMinToConfirm = 18;
constexpr double kMinShareToConfirm = 0.45;
constexpr double kMinShareToGoOn = 0.25;
constexpr int kConfirmations = 3;
constexpr int kViewsAllowed = 8;
constexpr uint32_t kKeyframesToBridge = 4;
constexpr double kMaxGapErrorM = 0.8;
// A guess that is looser than this seldom comes that near the truth, and then says little for it.
constexpr double kMaxShortGapSigma = 3 * kMaxGapErrorM;
constexpr double kMaxGapTurn = 0.7;
constexpr double kDriftedScaleFactor = 1.5;
constexpr uint32_t kQueryEveryWhileTied = 8;

bool Always(uint64_t /*landmark*/) { return true; }

const KeyframeRef& BestHost(const std::vector<LookMatch>& matches) {
  std::map<uint64_t, int> counts;
  const LookMatch* best = &matches.front();
  int most = 0;
  for (const LookMatch& match : matches) {
    if (!match.found || ++counts[match.host.keyframe().id] <= most) continue;
    ++most;
    best = &match;
  }
  return best->host;
}

// The found looks that coincide with one of `looks`, with that one's index.
std::vector<std::pair<int, Eigen::Vector4d>> SamePoints(const View& view,
                                                        const std::vector<LookMatch>& matches,
                                                        const std::vector<Look>& looks) {
  std::vector<std::pair<int, Eigen::Vector4d>> pairs;
  for (const LookMatch& match : matches) {
    const std::optional<Eigen::Vector3d> ray = view.Ray(match.sighting.pixels.head<2>(), 0);
    if (!match.found || !ray || match.relative_sigma > kMaxScaleSigma) continue;
    for (int i = 0; i < std::ssize(looks); ++i) {
      if ((looks[i].ray.cast<double>() - *ray).norm() * view.camera().resolution() < kSameDepthPx)
        pairs.emplace_back(i, match.in_piece);
    }
  }
  return pairs;
}

bool ProvesPlace(const std::vector<LookMatch>& matches, const Rigid3& piece_from_camera) {
  std::vector<SoughtPoint> sought_points;
  for (const LookMatch& match : matches) {
    const Eigen::Vector4d point = TransformHomogeneous(piece_from_camera.Inverse(), match.in_piece);
    sought_points.push_back({point / point.head<3>().norm(), std::min(match.relative_sigma, 0.1),
                             match.found, WeightOf(match)});
  }
  return IsBeyondDoubt(sought_points);
}

}  // namespace

void LoopDetector::OnForgetting() {
  around_.first_recent = std::max(around_.first_recent, graph_.first());
  proposer_.Reindex();
  if (last_tied_ < graph_.first()) last_tied_.reset();
  pending_.reset();
}

void LoopDetector::BeginKeyframe() {
  const Node& node = graph_.nodes.back();
  if (!node.restarted && graph_.nodes[newest() - 1].odom_scale.has_depths) return;
  // What was believed of the keyframes before is in another frame, or has another unit.
  around_.first_recent = newest();
  if (node.restarted && node.odom_scale.has_depths && newest() > 0) gap_ = newest();
  last_tied_.reset();
  pending_.reset();
}

Detection LoopDetector::OnKeyframe(const View& view, const std::vector<Look>& looks) {
  std::vector<double> inverse_distances(looks.size());
  std::ranges::transform(looks, inverse_distances.begin(), &Look::inverse_distance);
  around_.scene_distance = 1 / std::max(Median(inverse_distances), 0.02);
  const Node& node = graph_.nodes.back();
  looks_ = looks;

  while (around_.first_recent + kMaxRecent < newest() ||
         node.drift.metres - graph_.nodes[around_.first_recent].drift.metres >
             kRecentPath * around_.scene_distance) {
    ++around_.first_recent;
  }

  Detection detection{MatchRecent(view), std::nullopt};
  if (pending_) Test(view, graph_.PoseOf(newest()), pending_->sigma_px, newest());
  const uint64_t piece = graph_.PieceOf(newest());
  if (around_.first_recent > 0 || graph_.IsStored(piece)) expected_piece_.reset();
  if (!pending_) MatchOld(view, expected_piece_.value_or(piece), detection);
  if (!pending_ && (last_tied_ != newest() || newest() % kQueryEveryWhileTied == 0)) {
    const bool across_gap = gap_ && newest() - *gap_ < kKeyframesToBridge && !IsTied();
    proposer_.Propose(view, looks_, IsTied(), across_gap ? std::optional(*gap_ - 1) : std::nullopt,
                      [&](const PlaceQuery& query, const KeyframeRef& host) {
                        return TryHost(view, query, host);
                      });
  }
  detection.confirmed = TakeIfConfirmed();
  return detection;
}

std::optional<LoopCandidate> LoopDetector::OnFrame(const View& view,
                                                   const Rigid3& piece_from_camera) {
  if (pending_) Test(view, piece_from_camera, pending_->sigma_px, std::nullopt);
  return TakeIfConfirmed();
}

bool LoopDetector::IsTied() const {
  return last_tied_ && graph_.nodes.back().drift.metres - graph_.nodes[*last_tied_].drift.metres <
                           kTiedPath * around_.scene_distance;
}

std::vector<LookMatch> LoopDetector::MatchRecent(const View& view) const {
  std::vector<KeyframeRef> hosts;
  for (uint32_t k = around_.first_recent; k < newest(); ++k) hosts.push_back({&graph_.atlas, k});
  const auto is_lost = [&](uint64_t landmark) {
    return graph_.points[SerialOf(landmark)].last_seen != newest();
  };
  std::vector<LookMatch> matches =
      MatchLooks(view, graph_.PoseOf(newest()), kTightSigmaPx, hosts, is_lost);
  std::erase_if(matches, [](const LookMatch& match) {
    return !match.found ||
           (match.sighting.pixels.head<2>() - match.expected).norm() > kMaxTiedShiftPx;
  });
  return matches;
}

void LoopDetector::MatchOld(const View& view, uint64_t piece, Detection& detection) {
  const Rigid3& believed = graph_.PoseOf(newest());
  const double sigma_px = expected_piece_ ? kGuessedSigmaPx
                          : IsTied()      ? kTiedSigmaPx
                                          : kNearSigmaPx;
  // A point that is being tracked has been measured already.
  const auto is_wanted = [&](uint64_t landmark) {
    return graph_.IsStored(landmark) || graph_.points[SerialOf(landmark)].last_seen != newest();
  };
  std::vector<LookMatch> matches =
      MatchLooks(view, believed, sigma_px, around_.HostsFor(piece, believed, 1), is_wanted);
  Rigid3 fitted = believed;
  const auto [inliers, slack_px] = FitPose(view, sigma_px, matches, fitted);
  if (inliers < kMinToTie) return;
  if (IsTied() && MedianShift(matches) < std::max(kMaxTiedShiftPx, 3 * slack_px)) {
    last_tied_ = newest();
    tie_host_ = BestHost(matches);
    if (tie_host_.atlas != &graph_.atlas) last_tied_stored_ = newest();
    std::ranges::copy_if(matches, std::back_inserter(detection.matches), &LookMatch::found);
    for (const LookMatch& match : matches) {
      if (!match.found && !match.unclear && match.view_change < kPlainViewChange)
        detection.missed.push_back(match.landmark);
    }
  } else if (inliers >= kMinToConfirm) {
    pending_ = {
        piece, Similarity::Between(fitted, believed, 1), BestHost(matches), true, 0, kViewsAllowed,
        {}};
    Test(view, believed, std::max(kTightSigmaPx, slack_px), newest());
  }
}

bool LoopDetector::TryHost(const View& view, const PlaceQuery& query, const KeyframeRef& host) {
  const uint64_t piece = host.keyframe().piece;
  if (!graph_.has_free_scale() && !host.keyframe().metric)
    return false;  // Stereo cannot change its scale.
  if (last_tied_ == newest() && piece == graph_.PieceOf(newest())) return false;
  const bool same_unit = piece == graph_.PieceOf(newest()) ||
                         (host.keyframe().metric && graph_.atlas.keyframes().back().metric);
  const double scale_factor = !graph_.has_free_scale() ? 1
                              : same_unit              ? kDriftedScaleFactor
                                                       : kAnyScaleFactor;
  const std::optional<Recognition> recognition = Recognize(query, host, scale_factor);
  if (!recognition) return false;
  const std::optional<double> scale = ScaleOf(recognition->matches, recognition->piece_from_camera);
  if (!scale) return false;
  const Rigid3& believed = graph_.PoseOf(newest());
  LoopCandidate revisit{
      piece, Similarity::Between(recognition->piece_from_camera, believed, *scale),
      host,  false,
      0,     kViewsAllowed,
      {}};
  if (!OdometryAllows(revisit)) return false;
  revisit.expected = IsJustAcrossGap(revisit);
  pending_ = revisit;
  Test(view, believed, 2 * kDescriptorSigmaPx, newest());
  return pending_.has_value();
}

// A walker gets only so far in a short gap, and no look-alike of the last place lies that near it.
bool LoopDetector::IsJustAcrossGap(const LoopCandidate& revisit) const {
  if (!gap_ || graph_.has_free_scale() || newest() - *gap_ >= kKeyframesToBridge ||
      graph_.GuessAt(*gap_).position_sigma > kMaxShortGapSigma ||
      revisit.piece != graph_.PieceOf(*gap_ - 1)) {
    return false;
  }
  const Rigid3 guessed = graph_.PoseOf(*gap_ - 1) * graph_.nodes[*gap_].previous_from_camera;
  const Rigid3 error = guessed.Inverse() * (revisit.correction * graph_.PoseOf(*gap_));
  return error.translation.norm() < kMaxGapErrorM &&
         LogRotation(error.rotation).norm() < kMaxGapTurn;
}

std::optional<double> LoopDetector::ScaleOf(
    const std::vector<std::pair<int, Eigen::Vector4d>>& matches,
    const Rigid3& piece_from_camera) const {
  if (!graph_.has_free_scale()) return 1;
  std::vector<double> ratios;
  for (const auto& [index, in_piece] : matches) {
    const Look& look = looks_[index];
    if (in_piece.w() <= 0 || look.inverse_distance_sigma > kMaxScaleSigma * look.inverse_distance)
      continue;
    ratios.push_back((in_piece.hnormalized() - piece_from_camera.translation).norm() *
                     look.inverse_distance);
  }
  if (ratios.size() < kMinForScale) return std::nullopt;
  return Median(std::move(ratios));
}

bool LoopDetector::OdometryAllows(const LoopCandidate& revisit) const {
  if (revisit.piece != graph_.PieceOf(newest())) return true;
  const uint32_t since = revisit.host.atlas != &graph_.atlas
                             ? std::max(last_tied_stored_, graph_.first())
                             : revisit.host.index;
  const DriftBudget& then = graph_.nodes[since].drift;
  const DriftBudget& now = graph_.nodes.back().drift;
  const double path = now.metres - then.metres;
  const double turn_sigma = std::sqrt(now.rotation_variance - then.rotation_variance);
  const double shift_sigma =
      std::sqrt(now.position_variance - then.position_variance) + turn_sigma * path;
  const Rigid3& believed = graph_.PoseOf(newest());
  const Rigid3 change = believed.Inverse() * (revisit.correction * believed);
  return LogRotation(change.rotation).norm() <
             0.1 + 0.01 * path / around_.scene_distance + 4 * turn_sigma &&
         change.translation.norm() < 0.15 * around_.scene_distance +
                                         (graph_.has_free_scale() ? 0.2 : 0.04) * path +
                                         4 * shift_sigma;
}

void LoopDetector::Test(const View& view, const Rigid3& piece_from_camera, double sigma_px,
                        std::optional<uint32_t> keyframe) {
  LoopCandidate& revisit = *pending_;
  Rigid3 fitted = revisit.correction * piece_from_camera;
  const std::vector<KeyframeRef> hosts =
      around_.HostsFor(revisit.piece, fitted, revisit.correction.scale);
  std::vector<LookMatch> matches = MatchLooks(view, fitted, sigma_px, hosts, Always);
  PoseFit fit = FitPose(view, sigma_px, matches, fitted);
  if (sigma_px > kTiedSigmaPx && fit.inliers >= kMinToTie) {
    const double tight_px = std::max(kTightSigmaPx, fit.slack_px);
    matches = MatchLooks(view, fitted, tight_px, hosts, Always);
    fit = FitPose(view, tight_px, matches, fitted);
  }
  std::erase_if(matches, [](const LookMatch& match) { return match.unclear; });
  const int inliers = fit.inliers;
  revisit.sigma_px = std::max(kTiedSigmaPx, 2 * fit.slack_px);
  double sought = 0;
  for (const LookMatch& match : matches) sought += WeightOf(match);
  // A view that does not confirm the pose may still be too good for chance.
  if (inliers < kMinToGoOn || inliers < kMinShareToGoOn * sought) {
    pending_.reset();
    return;
  }
  const bool as_expected = revisit.expected && inliers >= kMinShareToConfirm * sought;
  if (inliers >= kMinToConfirm && (as_expected || ProvesPlace(matches, fitted)))
    ++revisit.confirmations;
  const std::optional<double> scale =
      keyframe ? ScaleOf(SamePoints(view, matches, looks_), fitted) : std::nullopt;
  revisit.correction =
      Similarity::Between(fitted, piece_from_camera, scale.value_or(revisit.correction.scale));
  revisit.host = BestHost(matches);
  std::erase_if(matches, [](const LookMatch& match) { return !match.found; });
  if (keyframe) revisit.sightings.push_back({*keyframe, std::move(matches)});
  if (--revisit.views_left < kConfirmations - revisit.confirmations) pending_.reset();
}

std::optional<LoopCandidate> LoopDetector::TakeIfConfirmed() {
  if (!pending_ || pending_->confirmations < kConfirmations) return std::nullopt;
  // The session does not move from one stored piece to another, so it is not tied to that one.
  const uint64_t piece = graph_.PieceOf(newest());
  if (pending_->piece == piece || !graph_.IsStored(piece) || !graph_.IsStored(pending_->piece)) {
    last_tied_ = newest();
    tie_host_ = pending_->host;
    if (tie_host_.atlas != &graph_.atlas) last_tied_stored_ = newest();
  }
  return std::exchange(pending_, std::nullopt);
}

}  // namespace waymark
