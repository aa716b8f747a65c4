#include "server/recognition/surroundings.h"

#include <algorithm>

namespace waymark {
namespace {

// In units of the scene's median distance, which also serves a map with no scale.
constexpr double kHostRadius = 0.8;
constexpr double kFarHostRadius = 1.5;
constexpr size_t kMaxHosts = 40;

}  // namespace

std::vector<KeyframeRef> Surroundings::HostsFor(uint64_t piece, const Rigid3& piece_from_camera,
                                                double scale) const {
  const double distance = scale * scene_distance;
  const Eigen::Vector3d ahead = piece_from_camera.rotation * Eigen::Vector3d::UnitZ();
  const auto facing = [&](const KeyframeRef& host) {
    return ahead.dot(host.keyframe().piece_from_camera.rotation * Eigen::Vector3d::UnitZ());
  };
  // `sense` is 1 for those that face as the camera does, and -1 for those that face it.
  const auto near = [&](const Eigen::Vector3d& centre, double radius, double sense) {
    std::vector<KeyframeRef> hosts;
    for (const Atlas* atlas : {stored != nullptr ? &stored->atlas() : nullptr, &graph.atlas}) {
      if (atlas == nullptr) continue;
      for (const uint32_t k : atlas->Near(piece, centre, radius)) {
        const bool is_old = atlas != &graph.atlas || k < first_recent;
        if (is_old && (sense > 0 || facing({atlas, k}) < 0)) hosts.push_back({atlas, k});
      }
    }
    std::ranges::stable_sort(hosts, {}, [&](const KeyframeRef& host) {
      return (host.keyframe().piece_from_camera.translation - centre).norm() / distance -
             0.5 * sense * facing(host);
    });
    if (hosts.size() > kMaxHosts) hosts.resize(kMaxHosts);
    return hosts;
  };
  std::vector<KeyframeRef> hosts = near(piece_from_camera.translation, kHostRadius * distance, 1);
  for (const KeyframeRef& host :
       near(piece_from_camera.translation + 2 * distance * ahead, kFarHostRadius * distance, -1)) {
    if (std::ranges::find(hosts, host) == hosts.end()) hosts.push_back(host);
  }
  return hosts;
}

}  // namespace waymark
