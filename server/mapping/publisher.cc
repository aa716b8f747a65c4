#include "server/mapping/publisher.h"

#include <algorithm>

#include "server/mapping/keyframe_record.h"

namespace waymark {
namespace {

constexpr double kWorthTelling = 0.003;  // A move of this share of the point's distance.
// A keyframe is saved as soon as its points have been seen again, so that a crash loses little.
constexpr uint32_t kFirstSavedAtAge = 1;

}  // namespace

void Publisher::PublishNewest(const SessionGraph& graph, int window, MapUpdate& update,
                              MapEdit* edit) {
  const uint32_t newest = graph.size() - 1;
  const uint32_t first = newest - std::min<uint32_t>(newest, std::max(window, 2));
  for (uint32_t point = graph.nodes[first].first_point; point < graph.points.size(); ++point) {
    PublishPoint(graph, point, update);
  }
  for (const Observation& observation : graph.nodes[newest].observations) {
    PublishPoint(graph, observation.point, update);
  }
  if (edit == nullptr) return;
  if (first > 0) PublishKeyframe(graph, first, *edit);
  PublishKeyframe(graph, newest - std::min(newest, kFirstSavedAtAge), *edit);
}

void Publisher::PublishAll(const SessionGraph& graph, MapUpdate& update, MapEdit* edit) {
  for (uint32_t point = graph.points.first(); point < graph.points.size(); ++point)
    PublishPoint(graph, point, update);
  if (edit == nullptr) return;
  for (uint32_t keyframe = graph.first(); keyframe < graph.size(); ++keyframe)
    PublishKeyframe(graph, keyframe, *edit);
}

void Publisher::PublishStored(const LookMatch& match, MapUpdate& update) {
  if (match.relative_sigma < kMaxLandmarkSigma && stored_told_.insert(match.landmark).second) {
    update.added.push_back({match.landmark, match.in_piece.hnormalized().cast<float>()});
  }
}

void Publisher::PublishPoint(const SessionGraph& graph, uint32_t point, MapUpdate& update) {
  told_.resize(graph.points.size());
  std::optional<Eigen::Vector3f>& told = told_[point];
  const uint64_t id = MakeId(graph.layer, point);
  if (!IsOnMap(graph, graph.points[point])) {
    if (told) update.removed.push_back(id);
    told.reset();
    return;
  }
  const Eigen::Vector3f position = graph.InPiece(point).hnormalized().cast<float>();
  if (told && (position - *told).norm() * graph.points[point].in_host.w() < kWorthTelling) return;
  const Eigen::Vector3f seen_from =
      graph.PoseOf(graph.points[point].host).translation.cast<float>();
  (told ? update.moved : update.added).push_back({id, position, seen_from});
  told = position;
}

void Publisher::PublishKeyframe(const SessionGraph& graph, uint32_t keyframe, MapEdit& edit) {
  saved_.resize(graph.size());
  std::optional<MapKeyframe> record = RecordOf(graph, keyframe);
  if (!record && saved_[keyframe]) edit.removed.push_back(MakeId(graph.layer, keyframe));
  saved_[keyframe] = record.has_value();
  if (record) edit.keyframes.push_back(*std::move(record));
}

}  // namespace waymark
