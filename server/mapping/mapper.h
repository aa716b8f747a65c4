// Builds a session's map from its keyframes, and finds where that lies in a stored map.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include <opencv2/core/mat.hpp>

#include "common/estimate.h"
#include "server/map/final_estimate.h"
#include "server/map/session_graph.h"
#include "server/mapping/fix_keeper.h"
#include "server/mapping/keyframe_intake.h"
#include "server/mapping/look_tally.h"
#include "server/mapping/mapper_setup.h"
#include "server/mapping/path_keeper.h"
#include "server/mapping/publisher.h"
#include "server/optimization/adjustment.h"
#include "server/recognition/loop_detector.h"
#include "server/scale/map_scale.h"
#include "server/tracking/keyframe.h"
#include "server/tracking/stage_clock.h"

namespace waymark {

struct MapperOptions {
  AdjustmentOptions adjustment;
  bool revisits = true;  // Whether to close loops and to relocalize.
  int looks_per_keyframe = 35;
};

// Where the odom frame lies in the map, as of one keyframe.
struct Placement {
  uint32_t keyframe = 0;
  Similarity map_from_odom;
  uint64_t piece = 0;
  bool in_map = false;
  // The latest. Unset while nothing has placed the walk in the map.
  std::optional<MapFix> fix = {};
  std::optional<double> scale_sigma = {};  // Set if the map is metric there.
  double scale_doubt = 0;                  // As in MapScale.
};

struct MapperResult {
  Placement placement;
  bool wants_frames = false;   // A revisit is being confirmed, which need not wait for keyframes.
  uint32_t loop_closures = 0;  // These two count from the start.
  uint32_t relocalizations = 0;
  MapUpdate update;
  MapEdit edit;
  std::vector<FinalPose> revised;  // Of earlier frames.
  GaitEstimate gait;
  std::vector<Warning> warnings;
};

class Mapper {
 public:
  Mapper(const MapperOptions& options, const RigCalibration& rig, const MapperSetup& setup);

  // Before the first keyframe: a guess of its pose, and the stored piece that it is probably in.
  void StartAt(const Rigid3& map_from_start, std::optional<uint64_t> piece);

  // `image` is the first camera's. When time is short it may be empty, and nothing is recognized.
  MapperResult AddKeyframe(const Keyframe& keyframe, const cv::Mat& image, bool adjust);

  // A later frame, with its pose relative to the newest keyframe in odom's units.
  MapperResult AddFrame(const Rigid3& keyframe_from_camera, const Vector6d& twist,
                        const cv::Mat& image);

  // Frames that were tracked since the last call. Their keyframes must have been added.
  MapperResult AddPlaces(const std::vector<FramePlace>& places);

  // The closing adjustment. There must have been a keyframe. Sets all of `estimate` but what the
  // result holds.
  MapperResult Finish(FinalEstimate& estimate);

  // After Finish: the cameras as adjusted, and a motion source's blocks with the mean of its
  // states.
  const RigModel& cameras() const { return graph_.cameras; }
  std::optional<KeyframeMotion> MeanMotion() const;

 private:
  bool IsInMap(uint64_t piece) const;
  void Report(MapperResult& result) const;
  // Bounds the memory of a session that only localizes.
  void ForgetOldest(MapperResult& result);
  void SetLooks(uint32_t keyframe, std::vector<Look> looks);
  void KeepLooks(const Keyframe& keyframe, const std::vector<Look>& looks);
  void Attach(uint32_t keyframe, const std::vector<LookMatch>& matches, MapperResult& result);
  void Accept(const LoopCandidate& revisit, MapperResult& result);
  // After the newest keyframe has been matched with older ones.
  void UpdateFix();
  void Conclude(bool all_moved, MapperResult& result);
  void SaveWayBack(MapEdit& edit);

  MapperOptions options_;
  std::shared_ptr<const IndexedMap> stored_;
  bool extend_;
  std::shared_ptr<FairSemaphore> closings_;
  Rigid3 map_from_start_;
  SessionGraph graph_;
  KeyframeIntake intake_;
  View view_;
  LoopDetector loops_;
  MapScale scale_;
  Publisher publisher_;
  PathKeeper path_;
  LookTally look_tally_;
  std::vector<PieceJoin> joins_;            // Between stored pieces.
  std::vector<Look> spare_looks_;           // All that the newest keyframe could have kept.
  std::optional<uint64_t> own_main_piece_;  // Unset if even the first was placed by a guess.
  FixKeeper fixes_;
  uint32_t loop_closures_ = 0;
  uint32_t relocalizations_ = 0;
  StageClock stages_;
};

}  // namespace waymark
