// The whole estimator of one session, as the service sees it.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>

#include "common/calibration.h"
#include "common/estimate.h"
#include "common/gait_profile.h"
#include "server/mapping/atlas.h"
#include "server/mapping/map_records.h"
#include "server/mapping/turnstile.h"
#include "server/tracking/frame.h"

namespace waymark {

struct EstimatorSetup {
  RigCalibration rig;                          // Must have passed Validate.
  std::map<std::string, std::string> options;  // By name, as the user typed them.
  bool live = false;  // If not, the same frames always give the same results.

  // The stored map to find the camera in, if there is one. It may be empty.
  std::shared_ptr<const Atlas> map;
  bool extend_map = false;  // Whether to give out edits for it.
  uint32_t layer = 0;       // For this session's ids. No other session of the map may have it.

  std::optional<GaitProfile> gait;  // The wearer's, which must have passed Validate.

  // Of a session that restarts. The camera is sought there first.
  std::optional<Pose> last_pose;

  // A closing adjustment takes a core, and more memory than the walk before it. Sessions that share
  // this take turns at theirs.
  std::shared_ptr<Turnstile> closings = std::make_shared<Turnstile>(1);
};

struct FrameEstimate {
  Pose pose;
  std::vector<Eigen::Vector2f> landmark_pixels;  // Of those that were found in the first image.
  MapUpdate map_update;
  MapEdit map_edit;
  std::vector<Warning> warnings;  // Each code comes at most once in a session.
};

// A frame's pose as it stands at the end of the session.
struct FinalPose {
  uint64_t index = 0;  // Counts the calls of Estimator::Process from 0.
  Rigid3 map_from_camera;
  uint64_t piece = 0;
  bool in_map = false;
  bool metric = true;
};

struct FinalEstimate {
  std::vector<FinalPose> poses;  // A frame that is not listed keeps the pose it was answered with.
  MapUpdate map_update;
  MapEdit map_edit;
  std::vector<Warning> warnings;
  uint32_t loop_closures = 0;
  uint32_t relocalizations = 0;
  std::map<std::string, double> diagnostics;
};

// For one thread at a time.
class Estimator {
 public:
  virtual ~Estimator() = default;

  // For a recording, waits for whatever work on earlier frames the next one depends on. Process
  // does so itself; calling this first keeps the wait out of the frame's own time.
  virtual void CatchUp() {}

  // InvalidArgument if the frames so far show that the session cannot work, as when the images of
  // the two cameras are swapped. Only Finish may follow an error.
  virtual absl::StatusOr<FrameEstimate> Process(const Frame& frame) = 0;

  // Called once, after the last frame if there was any.
  virtual FinalEstimate Finish() = 0;
};

// InvalidArgument for an unknown option or a value out of its range.
absl::StatusOr<std::unique_ptr<Estimator>> MakeEstimator(const EstimatorSetup& setup);

}  // namespace waymark
