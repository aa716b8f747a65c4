#include "server/motion/wheels.h"

namespace waymark {
namespace {

constexpr double kSlipChiSquare = 100;  // Well beyond what a bump in the floor gives.
constexpr double kSlipMemoryFrames = 30;
constexpr double kShareToAgreeAgain = 0.1;  // Of frames with a slip.
constexpr double kMaxSecondsOnWheels = 20;  // For so long, wheels alone count as tracking.

}  // namespace

void Wheels::Take(const Readings& readings, const FrameInterval& interval,
                  std::vector<Warning>& /*warnings*/) {
  seconds_ = interval.seconds;
  step_ = odometer_.Step(readings.wheels, interval.end_ns, interval.seconds);
}

void Wheels::Review(const std::optional<SeenStep>& seen, FilterState& state,
                    std::vector<Warning>& warnings) {
  if (!step_) return;
  const bool slipped = seen && StepChiSquare(seen->measurement, *step_) > kSlipChiSquare;
  if (!slipped || seen->weak) ObserveStep(*step_, seconds_, state);
  if (!seen || (slipped && seen->weak)) return;

  slips_ += slipped ? 1 : 0;
  recent_slip_share_ += ((slipped ? 1 : 0) - recent_slip_share_) / kSlipMemoryFrames;
  if (recent_slip_share_ < kShareToAgreeAgain)
    warn_.End("wheels_disagree", "the wheels agree with the cameras again", warnings);
  if (IsTrusted()) return;
  warn_.Start({"wheels_disagree",
               "the wheels keep contradicting the cameras, which are followed instead; "
               "check that the readings are in m/s and rad/s, with forward and left "
               "positive, and check the mounting"},
              warnings);
}

bool Wheels::Carries(double seconds_blind) const {
  return step_ && IsTrusted() && seconds_blind <= kMaxSecondsOnWheels;
}

void Wheels::Report(std::map<std::string, double>& diagnostics) const {
  diagnostics["wheel_slips"] = slips_;
}

}  // namespace waymark
