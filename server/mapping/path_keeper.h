// Keeps a session's frames, and says when their poses have changed.

#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "server/map/final_estimate.h"
#include "server/map/frame_poses.h"

namespace waymark {

class PathKeeper {
 public:
  // `graph` must outlive it.
  PathKeeper(const SessionGraph& graph, std::function<bool(uint64_t piece)> is_in_map)
      : graph_(graph), is_in_map_(std::move(is_in_map)) {}

  // A loop or a join has moved the graph.
  void OnCorrection();

  // Returns the poses that a correction has changed. That waits a batch, because the frames just
  // after a correction were still answered without it.
  std::vector<FinalPose> Add(const std::vector<FramePlace>& places);

  // Forgets the frames before a keyframe, and returns their poses.
  std::vector<FinalPose> SettleBefore(uint32_t keyframe);

  // The frames that have not been settled.
  const std::vector<FramePlace>& places() const { return places_; }
  std::vector<FinalPose> PosesOf(const std::vector<FramePlace>& places) const;

 private:
  std::vector<FramePlace>::iterator FirstOf(uint32_t keyframe);

  const SessionGraph& graph_;
  std::function<bool(uint64_t piece)> is_in_map_;
  std::vector<FramePlace> places_;
  SlidingVector<Eigen::Vector3d> told_;   // Where each keyframe was when its frames were given out.
  std::optional<uint32_t> corrected_at_;  // The newest keyframe, at the first untold correction.
  int batches_to_wait_ = 0;
};

}  // namespace waymark
