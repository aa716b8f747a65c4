#include "server/mapping/link_review.h"

#include <algorithm>
#include <map>
#include <set>
#include <vector>

namespace waymark {
namespace {

// Over so many keyframes of one walk, the map is as good as rigid.
constexpr uint32_t kRigidReach = 15;
// A witness may be off by twice the sum of its sigmas, as if all its errors had one sign, and by
// the errors of three revisits: the one in question, and its own at either end.
constexpr double kDriftSigmas = 2;
constexpr double kRevisitSigmas = 3 * 3;
constexpr float kBentSigmaFactor = 30;

using Arc = MapGraph::Arc;

// Where a vertex is by the steps of its own walk.
struct Reckoning {
  uint32_t chain = 0;  // The first vertex of the unbroken run of steps.
  Rigid3 chain_from_camera;
  double position_sigmas = 0;  // Both are sums along the chain.
  double rotation_sigmas = 0;
};

// A walk has seen a vertex from one of its own.
struct Pass {
  uint32_t witness = 0;
  Rigid3 chain_from_seen;
};

// What the witnesses say of a run of revisits, by their layers.
struct Testimony {
  std::set<uint32_t> supporting;
  std::map<uint32_t, Eigen::Vector3d> contradicting;  // By how much, in the piece's axes.

  bool Refutes() const {
    std::vector<Eigen::Vector3d> shifts;
    for (const auto& [layer, shift] : contradicting) {
      if (!supporting.contains(layer)) shifts.push_back(shift);
    }
    return std::ranges::any_of(shifts, [&](const Eigen::Vector3d& shift) {
      const auto agrees = [&](const Eigen::Vector3d& other) {
        return (other - shift).norm() < shift.norm() / 2;
      };
      return std::ranges::count_if(shifts, agrees) > std::max<int64_t>(std::ssize(supporting), 1);
    });
  }
};

class Witnesses {
 public:
  explicit Witnesses(const MapGraph& graph) : graph_(graph), passes_(graph.vertices.size()) {
    for (uint32_t k = 0; k < graph.vertices.size(); ++k) reckonings_.push_back({k, {}});
    for (const Arc& arc : graph.arcs) {
      if (arc.link.kind != MapLink::Kind::kStep || arc.to > arc.from) continue;
      const Reckoning& before = reckonings_[arc.to];
      reckonings_[arc.from] = {before.chain,
                               before.chain_from_camera * arc.link.CameraFromOther().Inverse(),
                               before.position_sigmas + arc.link.position_sigma,
                               before.rotation_sigmas + arc.link.rotation_sigma};
    }
    for (const Arc& arc : graph.arcs) {
      if (arc.link.kind != MapLink::Kind::kRevisit) continue;
      passes_[arc.to].push_back(
          {arc.from, reckonings_[arc.from].chain_from_camera * arc.link.CameraFromOther()});
    }
  }

  void Hear(const Arc& revisit, Testimony& testimony) const {
    const auto at_from = PassesBy(revisit.from, revisit);
    if (at_from.empty()) return;
    const auto at_to = PassesBy(revisit.to, revisit);
    for (const auto& [chain, starts] : at_from) {
      const auto ends = at_to.find(chain);
      if (ends == at_to.end()) continue;
      const auto [start, end] = NearestPair(starts, ends->second);
      const Reckoning& a = reckonings_[start->witness];
      const Reckoning& b = reckonings_[end->witness];
      const Rigid3 error =
          revisit.link.CameraFromOther() * end->chain_from_seen.Inverse() * start->chain_from_seen;
      const uint32_t layer = LayerOf(graph_.vertices[chain].id);
      if (error.translation.norm() <
              kRevisitSigmas * revisit.link.position_sigma +
                  kDriftSigmas * std::abs(a.position_sigmas - b.position_sigmas) &&
          LogRotation(error.rotation).norm() <
              kRevisitSigmas * revisit.link.rotation_sigma +
                  kDriftSigmas * std::abs(a.rotation_sigmas - b.rotation_sigmas)) {
        testimony.supporting.insert(layer);
      } else {
        testimony.contradicting.emplace(
            layer, graph_.vertices[revisit.from].piece_from_camera.rotation * error.translation);
      }
    }
  }

 private:
  // By their chains. The walk that made `revisit` is no witness to it.
  std::map<uint32_t, std::vector<Pass>> PassesBy(uint32_t vertex, const Arc& revisit) const {
    std::map<uint32_t, std::vector<Pass>> by_chain;
    const uint32_t end = std::min<size_t>(vertex + kRigidReach + 1, passes_.size());
    for (uint32_t near = vertex - std::min(vertex, kRigidReach); near < end; ++near) {
      if (!graph_.AreOfOneWalk(near, vertex)) continue;
      for (const Pass& pass : passes_[near]) {
        if (graph_.AreOfOneWalk(pass.witness, revisit.from)) continue;
        by_chain[reckonings_[pass.witness].chain].push_back(
            {pass.witness, pass.chain_from_seen * graph_.Between(near, vertex)});
      }
    }
    return by_chain;
  }

  // The two that the witness walked least between.
  std::pair<const Pass*, const Pass*> NearestPair(const std::vector<Pass>& starts,
                                                  const std::vector<Pass>& ends) const {
    const auto apart = [&](const Pass& a, const Pass& b) {
      return std::abs(reckonings_[a.witness].position_sigmas -
                      reckonings_[b.witness].position_sigmas);
    };
    std::pair best(starts.data(), ends.data());
    for (const Pass& start : starts) {
      for (const Pass& end : ends) {
        if (apart(start, end) < apart(*best.first, *best.second)) best = {&start, &end};
      }
    }
    return best;
  }

  const MapGraph& graph_;
  std::vector<Reckoning> reckonings_;
  std::vector<std::vector<Pass>> passes_;  // For each vertex that was seen.
};

// Revisits that follow each other at both ends rest on one recognition.
std::vector<std::vector<Arc*>> RunsOfRevisits(MapGraph& graph) {
  const auto are_near = [&](uint32_t a, uint32_t b, uint32_t reach) {
    return graph.AreOfOneWalk(a, b) && std::max(a, b) - std::min(a, b) <= reach;
  };
  std::vector<std::vector<Arc*>> runs;
  std::vector<size_t> open;
  for (Arc& arc : graph.arcs) {
    if (arc.link.kind != MapLink::Kind::kRevisit) continue;
    std::erase_if(
        open, [&](size_t run) { return !are_near(runs[run].back()->from, arc.from, kRigidReach); });
    const auto same = std::ranges::find_if(
        open, [&](size_t run) { return are_near(runs[run].back()->to, arc.to, 2 * kRigidReach); });
    if (same != open.end()) {
      runs[*same].push_back(&arc);
    } else {
      open.push_back(runs.size());
      runs.push_back({&arc});
    }
  }
  return runs;
}

}  // namespace

int RetractContradicted(MapGraph& graph) {
  const Witnesses witnesses(graph);
  std::vector<bool> is_bent(graph.vertices.size());
  int count = 0;
  for (const std::vector<Arc*>& run : RunsOfRevisits(graph)) {
    Testimony testimony;
    for (const Arc* revisit : run) witnesses.Hear(*revisit, testimony);
    if (!testimony.Refutes()) continue;
    for (Arc* revisit : run) revisit->retracted = true;
    count += std::ssize(run);
    const Arc& first = *run.front();
    if (!graph.AreOfOneWalk(first.from, first.to)) continue;
    for (uint32_t k = first.to + 1; k <= first.from; ++k) is_bent[k] = true;
  }
  for (Arc& arc : graph.arcs) {
    if (!is_bent[arc.from] || arc.link.kind == MapLink::Kind::kRevisit) continue;
    arc.link.position_sigma *= kBentSigmaFactor;
    arc.link.rotation_sigma *= kBentSigmaFactor;
  }
  return count;
}

}  // namespace waymark
