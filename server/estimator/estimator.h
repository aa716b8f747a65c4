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
#include "server/map/final_estimate.h"
#include "server/map/map_records.h"
#include "server/mapping/mapper_setup.h"
#include "server/tracking/frame.h"

namespace waymark {

struct EstimatorSetup : MapperSetup {
  RigCalibration rig;                          // Must have passed Validate.
  std::map<std::string, std::string> options;  // By name, as the user typed them.
  bool live = false;  // If not, the same frames always give the same results.

  // Of a session that restarts. The camera is sought there first.
  std::optional<Pose> last_pose;
};

struct FrameEstimate {
  Pose pose;
  std::vector<Eigen::Vector2f> landmark_pixels;  // Of those that were found in the first image.
  MapUpdate map_update;
  MapEdit map_edit;
  std::vector<Warning> warnings;         // Only the codes of conditions come more than once.
  std::vector<FinalPose> revised_poses;  // Of earlier frames. The last of a frame holds.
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
