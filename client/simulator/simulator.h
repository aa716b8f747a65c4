// Films a scene along a path.
#pragma once

#include <cstdint>
#include <vector>

#include <opencv2/core/mat.hpp>

#include "client/simulator/path.h"
#include "client/simulator/renderer.h"
#include "client/simulator/scene.h"
#include "common/calibration.h"
#include "common/trajectory.h"

namespace waymark::sim {

// Any part may be replaced, as to stand still in a built-in walk's scene.
struct Walk {
  Scene scene;
  Path path;
  RigCalibration rig;
  double rate_hz = 30;
  double seconds = 0;
  double noise_sigma = 1.5;  // In grey levels.
  uint64_t noise_seed = 1;
};

struct SimulatedFrame {
  int64_t time_ns = 0;  // 0 at the first frame.
  Rigid3 world_from_camera;
  std::vector<cv::Mat> images;  // 8-bit grey, one for each camera.
};

// A frame depends on the walk and its index alone. Threads may share one simulator.
class Simulator {
 public:
  explicit Simulator(Walk walk);

  const Walk& walk() const { return walk_; }
  size_t frame_count() const;

  SimulatedFrame Render(size_t index) const;

  // The first camera's pose in the world at each frame.
  Trajectory GroundTruth() const;

 private:
  TimedPose PoseAt(size_t index) const;

  Walk walk_;
  std::vector<Renderer> renderers_;
};

}  // namespace waymark::sim
