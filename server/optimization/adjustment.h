// Bundle adjustment of a session's keyframes and points.
#pragma once

#include <cstdint>

#include "server/map/session_graph.h"
#include "server/optimization/fair_semaphore.h"

namespace waymark {

struct AdjustmentOptions {
  int window = 6;            // The newest keyframes, which each local adjustment moves.
  int local_iterations = 1;  // The filter's estimate is a close start, and windows overlap.
  int closing_iterations = 4;
  bool calibrate = true;  // Whether the closing adjustment refines the cameras' calibration.
};

// Adjusts the newest keyframes and their points, in a time that does not grow with the map. Older
// points that they have refound stay put. Drops the observations that do not fit.
void AdjustLocally(const AdjustmentOptions& options, SessionGraph& graph);

// Adjusts all keyframes and points. A long session is taken in overlapping stretches, which bounds
// the memory; the pose graph has already spread its loops' errors. Each stretch waits its turn.
void AdjustAll(const AdjustmentOptions& options, FairSemaphore& turns, SessionGraph& graph);

// After AdjustAll, which has bent the walk to the stored map: finds the nodes' `own_step`s, which
// alone can tell upkeep where the map is wrong. `tracked_cameras` are as they were before it.
void MeasureOwnSteps(const AdjustmentOptions& options, const RigModel& tracked_cameras,
                     FairSemaphore& turns, SessionGraph& graph);

}  // namespace waymark
