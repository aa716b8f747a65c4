#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "server/map/session_graph.h"
#include "server/recognition/loop_detector.h"

namespace waymark {

// Notes which of the stored map's looks a walk finds and misses, so that upkeep can drop what is
// no longer there. Each landmark is noted at most once either way.
class LookTally {
 public:
  // For the graph's newest keyframe.
  void Add(const Detection& detection, SessionGraph& graph) {
    if (graph.nodes.back().redundant && !graph.nodes.back().traced) return;
    MapKeyframe& keyframe = graph.atlas.Edit(graph.size() - 1);
    for (const LookMatch& match : detection.matches) {
      if (graph.IsStored(match.landmark) && !std::exchange(tallies_[match.landmark].found, true))
        keyframe.refound.push_back(match.landmark);
    }
    for (const uint64_t landmark : detection.missed) {
      if (!graph.IsStored(landmark)) continue;
      Tally& tally = tallies_[landmark];
      if (!tally.found && ++tally.misses == kMissesToNote) keyframe.missed.push_back(landmark);
    }
  }

 private:
  static constexpr int kMissesToNote = 2;  // A passer-by or a blurred frame explains one.

  struct Tally {
    int misses = 0;
    bool found = false;
  };

  absl::flat_hash_map<uint64_t, Tally> tallies_;
};

}  // namespace waymark
