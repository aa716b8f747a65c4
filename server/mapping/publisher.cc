#include "server/mapping/publisher.h"

#include <algorithm>

namespace waymark {
namespace {

constexpr float kMaxRelativeSigma = 0.1F;
constexpr double kWorthTelling = 0.003;  // A move of this share of the point's distance.
// A keyframe is saved as soon as its points have been seen again, so that a crash loses little.
constexpr uint32_t kFirstSavedAtAge = 1;

bool IsOnMap(const SessionGraph& graph, const Point& point) {
  return point.views >= 2 && !point.duplicate && !graph.nodes[point.host].redundant &&
         point.in_host.w() > 1e-5 && point.relative_sigma < kMaxRelativeSigma;
}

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
  for (uint32_t point = 0; point < graph.points.size(); ++point) PublishPoint(graph, point, update);
  if (edit == nullptr) return;
  for (uint32_t keyframe = 0; keyframe < graph.size(); ++keyframe)
    PublishKeyframe(graph, keyframe, *edit);
}

void Publisher::PublishStored(const LookMatch& match, MapUpdate& update) {
  if (match.relative_sigma < kMaxRelativeSigma && stored_told_.insert(match.landmark).second) {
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
  const Node& node = graph.nodes[keyframe];
  if (node.redundant || node.doubtful || node.on_guess) {
    if (saved_[keyframe]) edit.removed.push_back(MakeId(graph.layer, keyframe));
    saved_[keyframe] = false;
    return;
  }
  MapKeyframe record = graph.atlas.keyframes()[keyframe];
  for (uint32_t i = node.first_point; i < graph.EndOfPoints(keyframe); ++i) {
    if (!IsOnMap(graph, graph.points[i])) continue;
    record.landmarks.push_back(
        {MakeId(graph.layer, i), graph.points[i].in_host.hnormalized().cast<float>()});
  }
  // One wild number must not make the whole map unreadable.
  StoredMap check{{std::move(record)}, {}};
  if (!Validate(check).ok()) return;
  edit.keyframes.push_back(std::move(check.keyframes[0]));
  saved_[keyframe] = true;
}

}  // namespace waymark
