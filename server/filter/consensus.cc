#include "server/filter/consensus.h"

#include <cmath>
#include <numeric>
#include <utility>

#include "server/filter/joint_innovation.h"

namespace waymark {
namespace {

constexpr double kChanceOfNoGoodHypothesis = 1e-3;

// Linearizes `candidates`, and drops from them any that cannot be.
JointInnovation Linearized(const Rig& rig, const std::vector<Match>& matches,
                           const FilterState& state, std::vector<int>& candidates) {
  std::vector<Innovation> innovations;
  std::vector<int> kept;
  innovations.reserve(candidates.size());
  kept.reserve(candidates.size());
  for (const int i : candidates) {
    if (auto innovation = Linearize(rig, state, matches[i].landmark, matches[i].sighting)) {
      innovations.push_back(*innovation);
      kept.push_back(i);
    }
  }
  candidates = std::move(kept);
  return {std::move(innovations), state};
}

std::vector<int> PassingGate(const JointInnovation& joint) {
  std::vector<int> passing;
  passing.reserve(joint.size());
  for (int i = 0; i < joint.size(); ++i) {
    if (joint.PassesGate(i)) passing.push_back(i);
  }
  return passing;
}

// Landmarks are kept oldest first, so the best proven ones are tried first, and win ties.
std::vector<int> LargestConsensus(const JointInnovation& joint) {
  std::vector<int> best;
  int tries = 0;
  for (const int hypothesis : PassingGate(joint)) {
    std::vector<int> supporters = joint.Supporters(hypothesis);
    if (supporters.size() > best.size()) best = std::move(supporters);
    const double outlier_share = 1 - static_cast<double>(best.size()) / joint.size();
    if (std::pow(outlier_share, ++tries) < kChanceOfNoGoodHypothesis) break;
  }
  return best;
}

}  // namespace

std::vector<int> UpdateByConsensus(const ConsensusOptions& options, const Rig& rig,
                                   const std::vector<Match>& matches, FilterState& state) {
  std::vector<int> candidates(matches.size());
  std::iota(candidates.begin(), candidates.end(), 0);
  const JointInnovation all = Linearized(rig, matches, state, candidates);
  const std::vector<int> chosen = options.enabled ? LargestConsensus(all) : PassingGate(all);

  std::vector<int> used;
  used.reserve(matches.size());
  const Screening screening = options.enabled ? Screening::kDropMisfits : Screening::kNone;
  for (const int i : all.Update(chosen, screening, options.min_matches, state)) {
    used.push_back(std::exchange(candidates[i], -1));
  }
  if (used.empty() || !options.enabled) return used;

  std::erase(candidates, -1);
  const JointInnovation rest = Linearized(rig, matches, state, candidates);
  for (const int i : rest.Update(PassingGate(rest), screening, 1, state)) {
    used.push_back(candidates[i]);
  }
  return used;
}

}  // namespace waymark
