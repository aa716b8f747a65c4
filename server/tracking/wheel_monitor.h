// Tells wheels that slip now and then from wheels whose readings are wrong.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "common/estimate.h"

namespace waymark {

class WheelMonitor {
 public:
  // For each frame in which the camera could check the wheels. Warns once.
  void Note(bool slipped, std::vector<Warning>& warnings) {
    slips_ += slipped ? 1 : 0;
    recent_share_ += ((slipped ? 1 : 0) - recent_share_) / kMemoryFrames;
    if (trusted() || warned_) return;
    warned_ = true;
    warnings.push_back({"wheels_disagree",
                        "the wheels keep contradicting the cameras, which are followed instead; "
                        "check that the readings are in m/s and rad/s, with forward and left "
                        "positive, and check the mounting"});
  }

  // Whether they may carry the pose while the camera sees nothing.
  bool trusted() const { return recent_share_ < 0.5; }

  void Report(std::map<std::string, double>& diagnostics) const {
    diagnostics["wheel_slips"] = slips_;
  }

 private:
  static constexpr double kMemoryFrames = 30;

  double slips_ = 0;
  double recent_share_ = 0;
  bool warned_ = false;
};

}  // namespace waymark
