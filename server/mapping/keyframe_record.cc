#include "server/mapping/keyframe_record.h"

#include <cmath>

#include "server/map/packed_look.h"

namespace waymark {
namespace {

constexpr double kRevisitSigma = 0.003;  // Radians, and so also a share of the scene's distance.
// As shares of a step's length. Usual figures for visual odometry with and without a fixed scale.
constexpr double kStepDrift = 0.01;
constexpr double kFreeScaleStepDrift = 0.03;
constexpr double kLeastStepSigma = 3e-4;  // In units of length, and in radians.

bool IsSound(const Node& node) { return !node.doubtful && !node.on_guess; }
bool IsKept(const Node& node) { return IsSound(node) && (!node.redundant || node.traced); }

// To the last keyframe that the map has, unless there is no sound way back to it.
std::optional<MapLink> StepOf(const SessionGraph& graph, uint32_t keyframe) {
  Rigid3 other_from_camera;
  PoseSigmas sigmas;
  bool is_measured = true;
  for (uint32_t k = keyframe; k > graph.first(); --k) {
    const Node& node = graph.nodes[k];
    const Node& before = graph.nodes[k - 1];
    if (graph.PieceOf(k - 1) != graph.PieceOf(k) || !IsSound(before)) break;
    const Rigid3 step = node.own_step.value_or(graph.PoseOf(k - 1).Inverse() * graph.PoseOf(k));
    other_from_camera = step * other_from_camera;
    const GuessedStep doubt = graph.GuessAt(k);
    sigmas = {std::hypot(sigmas.position, doubt.position_sigma),
              std::hypot(sigmas.rotation, doubt.rotation_sigma)};
    is_measured =
        is_measured && !node.restarted && (node.own_step || !graph.IsStored(graph.PieceOf(k)));
    if (!IsKept(before)) continue;
    return StepLink(MakeId(graph.layer, k - 1),
                    is_measured ? MapLink::Kind::kStep : MapLink::Kind::kAssumed,
                    other_from_camera.Inverse(), sigmas, graph.has_free_scale());
  }
  return std::nullopt;
}

}  // namespace

bool IsOnMap(const SessionGraph& graph, const Point& point) {
  return point.views >= 2 && !point.duplicate && !graph.nodes[point.host].redundant &&
         point.in_host.w() > 1e-5 && point.relative_sigma < kMaxLandmarkSigma;
}

MapLink RevisitLink(uint64_t other, const Rigid3& camera_from_other, double scene_distance) {
  return MapLink::To(other, MapLink::Kind::kRevisit, camera_from_other,
                     kRevisitSigma * scene_distance, kRevisitSigma);
}

MapLink StepLink(uint64_t other, MapLink::Kind kind, const Rigid3& camera_from_other,
                 const PoseSigmas& stated, bool has_free_scale) {
  const double drift =
      (has_free_scale ? kFreeScaleStepDrift : kStepDrift) * camera_from_other.translation.norm();
  return MapLink::To(other, kind, camera_from_other,
                     std::hypot(stated.position, drift, kLeastStepSigma),
                     std::hypot(stated.rotation, kLeastStepSigma));
}

std::optional<MapKeyframe> RecordOf(const SessionGraph& graph, uint32_t keyframe) {
  const Node& node = graph.nodes[keyframe];
  if (!IsKept(node)) return std::nullopt;
  MapKeyframe record = graph.atlas.keyframes()[keyframe];
  record.is_trace = node.redundant;
  if (record.is_trace) record.looks.clear();
  for (Look& look : record.looks) look = Coarsened(look);
  for (uint32_t i = node.first_point; i < graph.EndOfPoints(keyframe); ++i) {
    if (!IsOnMap(graph, graph.points[i])) continue;
    record.landmarks.push_back(
        {MakeId(graph.layer, i), graph.points[i].in_host.hnormalized().cast<float>()});
  }
  if (const std::optional<MapLink> step = StepOf(graph, keyframe)) record.links.push_back(*step);
  for (const FoundHost& host : node.found_hosts) {
    const Rigid3& there =
        graph.IsStored(host.id) ? host.stored_pose : graph.PoseOf(SerialOf(host.id));
    record.links.push_back(
        RevisitLink(host.id, record.piece_from_camera.Inverse() * there, host.scene_distance));
  }
  // One wild number must not make the whole map unreadable.
  StoredMap check{{std::move(record)}, {}};
  if (!Validate(check).ok()) return std::nullopt;
  return std::move(check.keyframes[0]);
}

}  // namespace waymark
