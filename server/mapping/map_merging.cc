#include "server/mapping/map_merging.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <utility>

#include <Eigen/Geometry>

#include "common/median.h"
#include "server/map/packed_look.h"
#include "server/mapping/keyframe_record.h"
#include "server/recognition/looks.h"
#include "server/recognition/recognition.h"

namespace waymark {
namespace {

constexpr int kViewNeighbours = 2;   // Whose looks join a keyframe's to make up its view.
constexpr double kRaySigma = 0.006;  // Radians.
constexpr size_t kMinMatchesToMerge = 15;
constexpr int kMinAgreeing = 3;
// Of the keyframes that a placement puts on the target's path, the share that must recognize it.
constexpr double kMinShareRecognized = 0.4;
// Lengths below are in units of the scene's median distance.
constexpr double kAgreement = 0.1;
constexpr double kSamePlace = 0.2;
constexpr double kSameDirectionCosine = 0.9;

// A keyframe of the source that recognized a place in the target.
struct PlaceMatch {
  uint32_t keyframe;
  const MapKeyframe* there;
  uint64_t target_piece;
  bool target_metric;
  Similarity target_from_source;
  double distance;  // To the scene, in the target's units.
  std::vector<std::pair<Eigen::Vector3d, Eigen::Vector3d>> points;  // In the source and the target.
};

// The looks of a keyframe and its neighbours, as that keyframe would see them.
std::vector<Look> ViewOf(const IndexedMap& atlas, int64_t index) {
  const std::vector<MapKeyframe>& keyframes = atlas.keyframes();
  const Rigid3 camera_from_piece = keyframes[index].piece_from_camera.Inverse();
  std::vector<Look> view;
  std::set<uint64_t> seen;
  for (int64_t k = std::max<int64_t>(index - kViewNeighbours, 0);
       k <= std::min(index + kViewNeighbours, std::ssize(keyframes) - 1); ++k) {
    if (keyframes[k].piece != keyframes[index].piece) continue;
    for (Look look : keyframes[k].looks) {
      const Eigen::Vector4d point = TransformHomogeneous(
          camera_from_piece * keyframes[k].piece_from_camera, Homogeneous(look));
      if (point.w() <= 1e-4 || !seen.insert(look.landmark).second) continue;
      look.ray = point.head<3>().normalized().cast<float>();
      look.inverse_distance = static_cast<float>(point.w() / point.head<3>().norm());
      view.push_back(look);
    }
  }
  return view;
}

std::optional<PlaceMatch> MatchPlace(const IndexedMap& target, const IndexedMap& source,
                                     uint32_t index) {
  const MapKeyframe& keyframe = source.keyframes()[index];
  const std::vector<Look> view = ViewOf(source, index);
  const PlaceQuery query{view, {AsSeen(view)}, kRaySigma};
  for (const uint32_t candidate : target.index().Recall(query.AllDescriptors(), UINT32_MAX, 2)) {
    const std::optional<Recognition> recognition =
        Recognize(query, {&target.atlas(), candidate},
                  keyframe.metric && target.keyframes()[candidate].metric ? 1 : kAnyScaleFactor);
    if (!recognition || recognition->matches.size() < kMinMatchesToMerge) continue;
    const MapKeyframe& there = target.keyframes()[candidate];
    PlaceMatch place{index, &there, there.piece, there.metric, {}, 0, {}};
    std::vector<SoughtPoint> sought_points;
    std::vector<double> ratios;
    std::vector<double> distances;
    for (const auto& [i, in_target] : recognition->matches) {
      const Look& look = view[i];
      sought_points.push_back({Homogeneous(look),
                               std::min(look.inverse_distance_sigma / look.inverse_distance, 0.1F),
                               true});
      if (in_target.w() <= 1e-4) continue;
      distances.push_back(
          (in_target.hnormalized() - recognition->piece_from_camera.translation).norm());
      ratios.push_back(distances.back() * look.inverse_distance);
      place.points.emplace_back(
          keyframe.piece_from_camera * Eigen::Vector3d(Homogeneous(look).hnormalized()),
          in_target.hnormalized());
    }
    if (distances.empty() || !IsBeyondDoubt(sought_points)) continue;
    place.distance = Median(distances);
    place.target_from_source =
        Similarity::Between(recognition->piece_from_camera, keyframe.piece_from_camera,
                            keyframe.metric && there.metric ? 1 : Median(ratios));
    return place;
  }
  return std::nullopt;
}

bool Agrees(const IndexedMap& source, const PlaceMatch& claim, const PlaceMatch& other) {
  const Rigid3& pose = source.keyframes()[other.keyframe].piece_from_camera;
  const Rigid3 change =
      (claim.target_from_source * pose).Inverse() * (other.target_from_source * pose);
  const double apart =
      (source.keyframes()[claim.keyframe].piece_from_camera.translation - pose.translation).norm();
  return claim.target_piece == other.target_piece && LogRotation(change.rotation).norm() < 0.05 &&
         change.translation.norm() <
             kAgreement * other.distance + 0.02 * claim.target_from_source.scale * apart;
}

bool IsOnPath(const IndexedMap& target, const PlaceMatch& claim, const MapKeyframe& keyframe) {
  const Rigid3 pose = claim.target_from_source * keyframe.piece_from_camera;
  return std::ranges::any_of(
      target.atlas().Near(claim.target_piece, pose.translation, kSamePlace * claim.distance),
      [&](uint32_t k) {
        const Eigen::Quaterniond turn =
            target.keyframes()[k].piece_from_camera.rotation.conjugate() * pose.rotation;
        return (turn * Eigen::Vector3d::UnitZ()).z() > kSameDirectionCosine;
      });
}

// Fits the points of all agreeing views, leaving out the worse half in each round.
Similarity Refine(const std::vector<const PlaceMatch*>& agreeing, Similarity transform,
                  bool fit_scale) {
  std::vector<std::pair<Eigen::Vector3d, Eigen::Vector3d>> points;
  for (const PlaceMatch* place : agreeing)
    points.insert(points.end(), place->points.begin(), place->points.end());
  for (int round = 0; round < 4; ++round) {
    std::ranges::stable_sort(points, {}, [&](const auto& pair) {
      return (transform * pair.first - pair.second).squaredNorm();
    });
    Eigen::Matrix3Xd from(3, (std::ssize(points) + 1) * 2 / 3);
    Eigen::Matrix3Xd to(3, from.cols());
    for (int i = 0; i < from.cols(); ++i) {
      from.col(i) = points[i].first;
      to.col(i) = points[i].second;
    }
    const Eigen::Matrix4d matrix = Eigen::umeyama(from, to, fit_scale);
    const double scale = fit_scale ? matrix.col(0).norm() : 1;
    if (!matrix.allFinite() || scale <= 0) break;
    transform = {
        {Eigen::Quaterniond(Eigen::Matrix3d(matrix.topLeftCorner<3, 3>() / scale)).normalized(),
         matrix.col(3).head<3>()},
        scale};
  }
  return transform;
}

struct Overlap {
  PlaceMatch placement;
  std::set<uint64_t> known;           // The ids of the source's keyframes that show nothing new.
  std::map<uint64_t, MapLink> links;  // Into the target and in its units, by the same ids.
};

std::optional<Overlap> FindOverlap(const IndexedMap& target, const IndexedMap& source,
                                   const std::vector<uint32_t>& piece) {
  std::vector<PlaceMatch> matches;
  for (const uint32_t k : piece) {
    if (std::optional<PlaceMatch> place = MatchPlace(target, source, k))
      matches.push_back(std::move(*place));
  }
  const PlaceMatch* best = nullptr;
  std::vector<const PlaceMatch*> most;
  for (size_t i = 0; i < matches.size(); i += 1 + matches.size() / 100) {
    std::vector<const PlaceMatch*> agreeing;
    for (const PlaceMatch& other : matches) {
      if (Agrees(source, matches[i], other)) agreeing.push_back(&other);
    }
    if (agreeing.size() > most.size()) {
      best = &matches[i];
      most = std::move(agreeing);
    }
  }
  if (std::ssize(most) < kMinAgreeing) return std::nullopt;

  Overlap overlap{*best, {}, {}};
  const bool metric = best->target_metric && source.keyframes()[best->keyframe].metric;
  overlap.placement.target_from_source = Refine(most, best->target_from_source, !metric);
  const auto on_path = [&](uint32_t k) {
    return IsOnPath(target, overlap.placement, source.keyframes()[k]);
  };
  if (std::ssize(most) < kMinShareRecognized * std::ranges::count_if(piece, on_path))
    return std::nullopt;
  for (const PlaceMatch* place : most) {
    const MapKeyframe& keyframe = source.keyframes()[place->keyframe];
    if (on_path(place->keyframe)) overlap.known.insert(keyframe.id);
    const Rigid3 in_target = place->target_from_source * keyframe.piece_from_camera;
    overlap.links[keyframe.id] = RevisitLink(
        place->there->id, in_target.Inverse() * place->there->piece_from_camera, place->distance);
  }
  return overlap;
}

// A keyframe of the source, as the target is to have it.
MapKeyframe Carried(MapKeyframe keyframe, const std::optional<Overlap>& overlap, uint64_t offset) {
  const uint64_t id = keyframe.id;
  keyframe.id += offset;
  keyframe.piece += offset;
  for (HostedLandmark& landmark : keyframe.landmarks) landmark.id += offset;
  for (Look& look : keyframe.looks) look.landmark += offset;
  for (MapLink& link : keyframe.links) link.other += offset;
  for (auto* landmarks : {&keyframe.refound, &keyframe.missed}) {
    for (uint64_t& landmark : *landmarks) landmark += offset;
  }
  if (!overlap) return keyframe;
  const PlaceMatch& placement = overlap->placement;
  Carry({keyframe.piece, placement.target_piece, placement.target_from_source}, keyframe);
  keyframe.metric = placement.target_metric;
  if (overlap->known.contains(id)) {
    keyframe.is_trace = true;
    keyframe.landmarks.clear();
    keyframe.looks.clear();
  }
  for (Look& look : keyframe.looks) look = Coarsened(look);
  if (overlap->links.contains(id)) keyframe.links.push_back(overlap->links.at(id));
  return keyframe;
}

}  // namespace

absl::StatusOr<MapEdit> MergeMaps(const IndexedMap& target, const IndexedMap& source,
                                  uint32_t layer_offset) {
  std::map<uint64_t, std::vector<uint32_t>> pieces;
  for (uint32_t k = 0; k < source.keyframes().size(); ++k)
    pieces[source.keyframes()[k].piece].push_back(k);
  const uint64_t offset = MakeId(layer_offset, 0);
  MapEdit edit;
  bool overlaps = false;
  for (const auto& [id, piece] : pieces) {
    const std::optional<Overlap> overlap = FindOverlap(target, source, piece);
    overlaps |= overlap.has_value();
    for (const uint32_t k : piece)
      edit.keyframes.push_back(Carried(source.keyframes()[k], overlap, offset));
    for (const MapKeyframe& trace : source.atlas().traces()) {
      if (trace.piece == id) edit.keyframes.push_back(Carried(trace, overlap, offset));
    }
  }
  if (!overlaps) {
    return absl::FailedPreconditionError(
        "the maps do not overlap: no place in one was recognized in the other; walk from one into "
        "the other with --map first");
  }
  std::ranges::sort(edit.keyframes, {}, &MapKeyframe::id);
  return edit;
}

}  // namespace waymark
