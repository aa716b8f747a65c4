// Wheels as a motion source. It tells wheels that slip now and then from readings that are wrong.
#pragma once

#include "server/motion/motion_source.h"
#include "server/motion/warner.h"
#include "server/motion/wheel_odometer.h"

namespace waymark {

class Wheels final : public MotionSource {
 public:
  explicit Wheels(const WheelCalibration& calibration) : odometer_(calibration) {}

  void Take(const Readings& readings, const FrameInterval& interval,
            std::vector<Warning>& warnings) override;
  std::optional<StepMeasurement> Step() const override { return step_; }
  void Review(const std::optional<SeenStep>& seen, FilterState& state,
              std::vector<Warning>& warnings) override;
  bool Carries(double seconds_blind) const override;
  void Report(std::map<std::string, double>& diagnostics) const override;

 private:
  bool IsTrusted() const { return recent_slip_share_ < 0.5; }

  WheelOdometer odometer_;
  std::optional<StepMeasurement> step_;
  double seconds_ = 0;
  double slips_ = 0;
  double recent_slip_share_ = 0;  // Of the frames in which the flow could check the wheels.
  Warner warn_;
};

}  // namespace waymark
