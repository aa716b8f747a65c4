// Notices that a single camera's unit of length has slipped.
//
// In that unit, a scene may come nearer, and a wearer may slow down. But when the scene's distance
// and the speed both change by about the same large factor, it is the unit that has changed.
#pragma once

#include <deque>

#include "common/rigid3.h"

namespace waymark {

class ScaleWatch {
 public:
  void AddStep(const Vector6d& step, double seconds);
  // `scene_distance` is the median.
  void AddKeyframe(double scene_distance);

  bool has_slipped() const { return has_slipped_; }

 private:
  struct Sample {
    double seconds = 0;
    double length = 0;
    double log_distance = 0;
  };

  Sample next_;
  std::deque<Sample> samples_;  // About one a second.
  bool has_slipped_ = false;
};

}  // namespace waymark
