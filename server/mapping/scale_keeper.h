// Makes a single camera's map metric by the wearer's gait, and checks a stereo rig's scale by it.
//
// The map's scale is common to a stretch of keyframes that ends where the tracker loses its depths.
// In a session, the newest stretch is rescaled as a whole, which strains no measurement. Only when
// the session ends is the drift within a stretch taken out.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/estimate.h"
#include "common/gait_profile.h"
#include "common/trajectory.h"
#include "server/gait/gait_filter.h"
#include "server/mapping/session_graph.h"

namespace waymark {

// A tracked frame. Lengths are in odom's units.
struct FramePlace {
  uint64_t index = 0;
  double seconds = 0;
  uint32_t keyframe = 0;  // The latest.
  Rigid3 keyframe_from_camera;
};

class ScaleKeeper {
 public:
  // `graph` must outlive it.
  ScaleKeeper(const std::optional<GaitProfile>& profile, SessionGraph& graph);

  // For the graph's newest keyframe.
  void OnKeyframe();

  // The newest keyframe has been tied to `host`, and now has its scale.
  void OnRevisit(const MapKeyframe& host);

  // These two return whether the map was rescaled. With a companion camera the tracker is metric,
  // but adjustment, which sees only the first camera, would let the map drift from it.
  bool FollowCompanion();
  bool OnFrames(const std::vector<FramePlace>& frames, std::vector<Warning>& warnings);

  // `poses` has each of `frames` in its piece.
  void Finish(const std::vector<FramePlace>& frames, const Trajectory& poses,
              std::vector<Warning>& warnings);

  const GaitEstimate& gait() const { return gait_; }

 private:
  bool Follow(double growth);
  void CheckStereoScale(std::vector<Warning>& warnings);

  std::optional<GaitProfile> profile_;
  SessionGraph& graph_;
  GaitFilter filter_;
  GaitEstimate gait_;
  // The filter's input: the tracker's moves, with the drift that adjustment has found taken out,
  // but with none of the rescaling that the filter itself has caused.
  Eigen::Vector3d path_ = Eigen::Vector3d::Zero();
  Eigen::Vector3d last_in_odom_ = Eigen::Vector3d::Zero();
  double map_units_per_path_unit_ = 1;
  double path_units_per_odom_unit_ = 1;

  uint32_t stretch_ = 0;        // The first keyframe of the newest stretch.
  bool tied_ = false;           // Whether that shares the scale of the rest of its piece.
  double mean_log_growth_ = 0;  // That its gait estimates ask for.
  int estimates_ = 0;
  int disagreements_ = 0;  // Between gait and stereo, in a row.
  bool warned_ = false;
};

}  // namespace waymark
