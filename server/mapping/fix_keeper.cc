#include "server/mapping/fix_keeper.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace waymark {
namespace {

// What a match with old looks leaves, with the errors of the old keyframes among their neighbours:
// radians, and so also a share of the scene's distance.
constexpr double kFixSigma = 0.01;

}  // namespace

void FixKeeper::Update(const LoopDetector& loops, double scale_sigma, SessionGraph& graph) {
  const uint32_t newest = graph.size() - 1;
  Node& node = graph.nodes[newest];
  const uint64_t piece = graph.PieceOf(newest);
  if (fix_) node.sigmas = SigmasAfter(*fix_, node.doubt, node.scale, scale_sigma);
  if (newest > 0 && node.restarted && graph.IsStored(piece) && !first_on_guess_)
    first_on_guess_ = newest;

  const std::optional<KeyframeRef> host = loops.Tie();
  if (!host || host->keyframe().piece != piece) {
    node.on_guess = first_on_guess_.has_value();
    return;
  }
  const uint32_t first =
      std::max(std::exchange(first_on_guess_, std::nullopt).value_or(newest), graph.first());
  for (uint32_t k = first; k <= newest; ++k) graph.nodes[k].on_guess = false;

  const std::optional<PoseSigmas> there =
      host->atlas == &graph.atlas ? graph.nodes[host->index].sigmas : PoseSigmas();
  if (!there) return;
  const PoseSigmas here{std::hypot(there->position, kFixSigma * loops.scene_distance()),
                        std::hypot(there->rotation, kFixSigma)};
  if (node.sigmas && node.sigmas->position < here.position && node.sigmas->rotation < here.rotation)
    return;
  node.sigmas = here;
  fix_ = {node.doubt, here};
}

}  // namespace waymark
