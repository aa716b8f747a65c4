// Tells the client and the store what has changed in a session's map.
#pragma once

#include <cstdint>
#include <optional>
#include <set>
#include <vector>

#include <absl/container/flat_hash_set.h>

#include "common/estimate.h"
#include "server/map/session_graph.h"
#include "server/recognition/guided_matching.h"

namespace waymark {

class Publisher {
 public:
  // After a keyframe: what local adjustment may have moved.
  void PublishNewest(const SessionGraph& graph, int window, MapUpdate& update, MapEdit* edit);

  // After a loop or a join, and at the end.
  void PublishAll(const SessionGraph& graph, MapUpdate& update, MapEdit* edit);

  // The stored map's landmarks reach the client as they are found.
  void PublishStored(const LookMatch& match, MapUpdate& update);
  void PublishKeyframe(const SessionGraph& graph, uint32_t keyframe, MapEdit& edit);

  // After the graph has forgotten its oldest keyframes.
  void OnForgetting(const SessionGraph& graph) { told_.DropBefore(graph.points.first()); }

 private:
  void PublishPoint(const SessionGraph& graph, uint32_t point, MapUpdate& update);

  SlidingVector<std::optional<Eigen::Vector3f>> told_;  // Where the client has each point.
  std::vector<bool> saved_;                             // Whether the store has each keyframe.
  absl::flat_hash_set<uint64_t> stored_told_;
};

}  // namespace waymark
