#include "server/mapping/fusion.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "common/median.h"
#include "server/optimization/residuals.h"

namespace waymark {
namespace {

constexpr double kSamePointPx = 2;
constexpr double kCoveredReach = 0.12;  // As a share of the image's mean side.
constexpr double kCoveredShare = 0.7;
constexpr int kMinMatchesToCover = 20;
constexpr uint32_t kMuchOlder = 12;  // Keyframes.
constexpr int kMinMatchesToLink = 8;

bool AreOfOnePass(uint64_t a, uint64_t b) {
  return std::max(a, b) - std::min(a, b) <= uint64_t{2} * kMuchOlder;
}

// Of each earlier pass by this place, the keyframe that has most of the matches.
void NoteHosts(uint32_t keyframe, const std::vector<LookMatch>& matches, SessionGraph& graph) {
  Node& node = graph.nodes[keyframe];
  std::vector<double> inverse_distances;
  std::map<uint64_t, std::vector<const LookMatch*>> by_host;
  for (const LookMatch& match : matches) {
    const Eigen::Vector4d in_camera =
        TransformHomogeneous(graph.PoseOf(keyframe).Inverse(), match.in_piece);
    inverse_distances.push_back(in_camera.w() / in_camera.head<3>().norm());
    if (match.host.atlas != &graph.atlas) by_host[match.host.keyframe().id].push_back(&match);
  }
  const double distance = 1 / std::max(Median(std::move(inverse_distances)), 0.02);
  const auto note = [&](const MapKeyframe& host) {
    const auto is_same = [&](const FoundHost& known) { return AreOfOnePass(known.id, host.id); };
    if (std::ranges::none_of(node.found_hosts, is_same))
      node.found_hosts.push_back({host.id, host.piece_from_camera, distance});
  };
  if (node.revisits) note(graph.atlas.keyframes()[*node.revisits]);
  while (!by_host.empty()) {
    const auto best = std::ranges::max_element(
        by_host, {}, [](const auto& entry) { return entry.second.size(); });
    const MapKeyframe& host = best->second.front()->host.keyframe();
    int count = 0;
    std::erase_if(by_host, [&](const auto& entry) {
      const bool is_near = AreOfOnePass(entry.first, host.id);
      if (is_near) count += std::ssize(entry.second);
      return is_near;
    });
    if (count >= kMinMatchesToLink) note(host);
  }
}

}  // namespace

void Fuse(uint32_t keyframe, const std::vector<LookMatch>& matches, SessionGraph& graph) {
  if (matches.empty()) return;
  Node& node = graph.nodes[keyframe];
  const double reach = kCoveredReach * std::sqrt(graph.rig()[0].scene_pixels());
  int tracked = 0;
  int covered = 0;
  for (const Observation& observation : node.observations) {
    if (observation.refound) continue;
    double nearest = std::numeric_limits<double>::max();
    for (const LookMatch& match : matches) {
      if (match.landmark == MakeId(graph.layer, observation.point)) continue;
      const Eigen::Vector2d pixel = observation.measurement.pixels.head<2>().cast<double>();
      nearest = std::min(nearest, (match.sighting.pixels.head<2>() - pixel).squaredNorm());
    }
    ++tracked;
    if (nearest < reach * reach) ++covered;
    if (nearest < kSamePointPx * kSamePointPx) graph.points[observation.point].duplicate = true;
  }
  if (std::ssize(matches) >= kMinMatchesToCover && covered >= kCoveredShare * tracked) {
    node.traced |= !node.redundant;
    node.redundant = true;
    graph.atlas.SetLooks(keyframe, {});
  }

  int much_older = 0;
  for (const LookMatch& match : matches) {
    if (graph.IsStored(match.landmark)) {
      graph.has_ties = true;
      node.ties.push_back({match.in_piece, MeasurementOf(match.sighting), match.landmark});
      continue;
    }
    const uint32_t point = SerialOf(match.landmark);
    if (std::ranges::count(node.observations, point, &Observation::point) > 0) continue;
    node.observations.push_back({point, true, MeasurementOf(match.sighting)});
    ++graph.points[point].views;
    const uint32_t host = match.host.index;
    const bool across_gap =
        std::any_of(&graph.nodes[host] + 1, &graph.nodes[std::min(keyframe, host + kMuchOlder)] + 1,
                    [](const Node& between) { return between.restarted; });
    if ((across_gap || host + kMuchOlder < keyframe) && ++much_older == kMinMatchesToCover / 2)
      node.revisits = host;
  }
  NoteHosts(keyframe, matches, graph);
}

}  // namespace waymark
