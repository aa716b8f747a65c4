// The one state of a session's scale: whether the map's unit is the metre, and how surely.
//
// The unit is common to a stretch of keyframes that ends where the tracker loses its depths. In a
// session, the newest stretch is rescaled as a whole, which strains no measurement. Only when the
// session ends is the drift within a stretch taken out. A stereo rig's unit is always the metre.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "server/scale/gait_scale.h"
#include "server/scale/tracker_scale.h"

namespace waymark {

class MapScale {
 public:
  // `graph` must outlive it.
  MapScale(const std::optional<GaitProfile>& profile, SessionGraph& graph)
      : graph_(graph), tracker_(graph), gait_(profile, graph) {}

  // For the graph's newest keyframe, before anything else is done with it.
  void BeginKeyframe();

  // The newest keyframe has recognized `host`, and now has its unit. This is how a stored map
  // gives a session its metres.
  void TieTo(const MapKeyframe& host);

  // These two ask the sources, and return whether the map was rescaled.
  bool OnKeyframe();
  bool OnFrames(const std::vector<FramePlace>& frames, std::vector<Warning>& warnings);

  // Rescales each piece as a whole by what the sources know with hindsight, and returns what then
  // remains to be corrected around each keyframe.
  LogCorrections Finish(const std::vector<FramePlace>& frames, std::vector<Warning>& warnings);

  // Of the newest keyframe's metres, relative to them. Unset if it has none.
  std::optional<double> sigma() const;
  // The error that a second source finds in the first, relative to its metres. 0 if they agree.
  double doubt() const { return gait_.doubt(); }
  const GaitEstimate& gait() const { return gait_.estimate(); }

 private:
  // The surest first. This is the only place that names them.
  std::array<ScaleSource*, 2> sources() { return {&tracker_, &gait_}; }

  bool Follow(const std::optional<ScaleCorrection>& correction);

  SessionGraph& graph_;
  TrackerScale tracker_;
  GaitScale gait_;

  struct Stretch {
    uint32_t first = 0;  // Keyframe.
    bool tied = false;   // Whether it shares the unit of the rest of its piece.
    // The mean of the log corrections that sources have asked for since the stretch began or was
    // tied, less what has been applied, and the sum of their weights.
    double mean_log_correction = 0;
    double weight = 0;
    std::optional<double> sigma = {};  // Of the latest correction, and of the drift since.
  };
  Stretch stretch_;  // The newest.
};

}  // namespace waymark
