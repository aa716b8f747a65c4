// Someone in the building who knows nothing but what they are told, and what a cane touches.
#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include <opencv2/core.hpp>

#include "client/simulator/building.h"
#include "common/guidance.h"

namespace waymark::sim {

struct WalkerTraits {
  double speed_mps = 0.9;
  double least_reaction_s = 0.5;  // Drawn anew for each instruction.
  double most_reaction_s = 1.5;
  double turn_error_deg = 15;  // Too much or too little. At most a third of a small turn.
  double veer_deg_per_m = 3;   // Always to the same side.
  double missed_turns = 0.1;
  // The walker turns by what the words convey, not by the exact angle.
  DirectionStyle directions = DirectionStyle::kLeftRight;
};

class GuidedWalker {
 public:
  // `building` must outlive it.
  GuidedWalker(const Building& building, const Eigen::Vector3d& feet, double heading, uint64_t seed,
               const WalkerTraits& traits = {});

  // Returns whether it will obey. Give them in order, and within the least reaction of `seconds`.
  bool Hear(const Instruction& instruction, double seconds);
  void AdvanceTo(double seconds);

  // The head bobs, sways, and now and then glances aside.
  Rigid3 world_from_camera() const;
  const Eigen::Vector3d& feet() const { return feet_; }
  double heading() const { return heading_; }
  double speed_mps() const { return speed_mps_; }
  double walked_m() const { return walked_m_; }
  // How often the cane has met a wall or furniture.
  int contacts() const { return contacts_; }
  // The sum of the turns that the cane has made it take.
  double deflected() const { return deflected_; }
  // Whether it has been told that it is there, or that there is no way, and has stopped.
  bool is_done() const { return mode_ == Mode::kDone && speed_mps_ == 0; }

 private:
  enum class Mode : std::uint8_t { kStanding, kWalking, kSlow, kSearching, kDone };
  struct Intent {
    double seconds = 0;
    Mode mode = Mode::kStanding;
    double turn = 0;
  };

  double WantedSpeed() const;
  // The least turn that takes the cane clear of what is ahead. Nothing if that is a wall across the
  // way.
  std::optional<double> FeelTheWay() const;
  // The side to which half a step takes it past a doorpost or a cabinet, or zero.
  Eigen::Vector3d FeelForSidestep() const;
  bool IsClear(const Eigen::Vector3d& from, const Eigen::Vector3d& way) const;
  void Step();

  const Building& building_;
  const WalkerTraits traits_;
  cv::RNG random_;
  double veer_per_m_;
  double phase_;
  std::deque<Intent> intents_;
  Mode mode_ = Mode::kStanding;
  double mode_since_s_ = 0;
  double seconds_ = 0;
  Eigen::Vector3d feet_;
  double heading_;
  double turn_left_ = 0;  // Of the turn in hand.
  double turn_rate_ = 0;
  double speed_mps_ = 0;
  double walked_m_ = 0;
  double deflected_ = 0;
  double touched_s_ = -1e9;
  int contacts_ = 0;
};

}  // namespace waymark::sim
