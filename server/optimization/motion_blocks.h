// A motion source's part of a bundle: its factors between keyframes, and the blocks that they need.
#pragma once

#include <cstdint>
#include <map>

#include "server/map/session_graph.h"
#include "server/optimization/bundle.h"

namespace waymark {

// Of a piece: two angles by which its gravity is tilted, and the logarithm of a factor on its
// metres in one unit. The poses of the bundle are thus free to keep their frame and their unit.
struct PieceFrame {
  Eigen::Vector3d gravity;  // At the start.
  double metres_per_unit = 1;
  Eigen::Vector2d tilt = Eigen::Vector2d::Zero();
  double log_scale = 0;

  Eigen::Vector3d GravityWith(const Eigen::Vector2d& angles) const;
};

class MotionBlocks {
 public:
  // Adds the factors that end at the keyframes from `first` to before `end`. The bundle's poses
  // start at keyframe `first_pose`. A `local` adjustment sees too little to find biases, gravity or
  // a calibration, and keeps to what the tracker knows of them.
  MotionBlocks(const SessionGraph& graph, uint32_t first, uint32_t end, uint32_t first_pose,
               bool local, Bundle& bundle);
  MotionBlocks(const MotionBlocks&) = delete;
  MotionBlocks& operator=(const MotionBlocks&) = delete;

  // After the graph has been given the bundle's poses.
  void WriteBack(SessionGraph& graph) const;

  // As the solve has left it. 1 if the motion does not tell.
  double MetresPerUnit(uint64_t piece) const;

 private:
  double* StateOf(const SessionGraph& graph, uint32_t keyframe, Bundle& bundle);
  PieceFrame* FrameOf(const SessionGraph& graph, uint32_t keyframe, Bundle& bundle);

  uint32_t first_;
  uint32_t end_;
  bool local_;
  Eigen::VectorXd calibration_;
  std::map<uint32_t, Eigen::VectorXd> states_;
  std::map<uint64_t, PieceFrame> frames_;
};

}  // namespace waymark
