#include "client/simulator/guided_walker.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "common/wording.h"

namespace waymark::sim {
namespace {

constexpr double kOneDegree = std::numbers::pi / 180;
constexpr double kTickS = 1.0 / 60;
constexpr double kAccelerationMps2 = 2;
constexpr double kTopTurnRate = 100 * kOneDegree;
constexpr double kTurnAcceleration = 500 * kOneDegree;
constexpr double kCaneM = 0.45;  // Beyond the body.
constexpr double kSidestepMps = 0.4;
constexpr int kMostDeflectionDeg = 50;
// Told to look around, it turns a full circle, then feels its way forward, and so on.
constexpr double kLookRate = 30 * kOneDegree;
constexpr double kLookingS = 12;
constexpr double kGropingS = 6;
constexpr double kFewStepsM = 3.5;  // Told that a leg is shorter, it takes it slowly.
constexpr double kEyeHeightM = 1.6;

Eigen::Vector3d Ahead(double heading) { return {std::cos(heading), std::sin(heading), 0}; }

double Towards(double value, double wanted, double most_change) {
  return std::clamp(wanted, value - most_change, value + most_change);
}

}  // namespace

GuidedWalker::GuidedWalker(const Building& building, const Eigen::Vector3d& feet, double heading,
                           uint64_t seed, const WalkerTraits& traits)
    : building_(building),
      traits_(traits),
      random_(seed * 0xd1342543de82ef95 + 1),
      veer_per_m_((random_.uniform(0, 2) == 0 ? 1 : -1) * traits.veer_deg_per_m * kOneDegree),
      phase_(random_.uniform(0.0, 100.0)),
      feet_(feet),
      heading_(heading) {}

bool GuidedWalker::Hear(const Instruction& instruction, double seconds) {
  Intent intent = {seconds + random_.uniform(traits_.least_reaction_s, traits_.most_reaction_s)};
  const Mode last = intents_.empty() ? mode_ : intents_.back().mode;
  switch (instruction.kind) {
    case InstructionKind::kTurn:
      if (random_.uniform(0.0, 1.0) < traits_.missed_turns) return false;
      [[fallthrough]];
    case InstructionKind::kStart:
    case InstructionKind::kNewRoute:
    case InstructionKind::kVeer:
      if (!instruction.turn_deg) return true;
      intent.mode = instruction.kind == InstructionKind::kVeer ? last : Mode::kWalking;
      if (instruction.distance_m.value_or(INFINITY) < kFewStepsM) intent.mode = Mode::kSlow;
      if (*instruction.turn_deg != 0) {
        const double told_deg = SpokenTurnDeg(*instruction.turn_deg, traits_.directions);
        const double error_deg = std::min(traits_.turn_error_deg, std::abs(told_deg) / 3);
        intent.turn =
            (told_deg + (random_.uniform(0, 2) == 0 ? error_deg : -error_deg)) * kOneDegree;
      }
      break;
    case InstructionKind::kApproaching:
      intent.mode = Mode::kSlow;
      break;
    case InstructionKind::kLost:
      if (last == Mode::kSearching) return true;
      intent.mode = Mode::kSearching;
      break;
    case InstructionKind::kArrived:
    case InstructionKind::kRefused:
      intent.mode = Mode::kDone;
      break;
    case InstructionKind::kOffRoute:
    case InstructionKind::kStop:
    case InstructionKind::kFound:
    case InstructionKind::kCancelled:
      break;
    default:
      return true;
  }
  intents_.push_back(intent);
  return true;
}

void GuidedWalker::AdvanceTo(double seconds) {
  while (seconds_ + kTickS / 2 < seconds) {
    while (!intents_.empty() && intents_.front().seconds <= seconds_) {
      mode_ = intents_.front().mode;
      mode_since_s_ = seconds_;
      const bool goes_on = mode_ == Mode::kWalking || mode_ == Mode::kSlow;
      turn_left_ = goes_on ? turn_left_ + intents_.front().turn : 0;
      intents_.pop_front();
    }
    Step();
    seconds_ += kTickS;
  }
}

double GuidedWalker::WantedSpeed() const {
  if (mode_ == Mode::kSearching) {
    const bool is_looking = std::fmod(seconds_ - mode_since_s_, kLookingS + kGropingS) < kLookingS;
    return is_looking ? 0 : 0.6 * traits_.speed_mps;
  }
  if (mode_ != Mode::kWalking && mode_ != Mode::kSlow) return 0;
  // From a standstill, or to go back, it turns on the spot. Otherwise it slows for a corner.
  const double turn_deg = std::abs(turn_left_) / kOneDegree;
  if (turn_deg > 110 || (turn_deg > 10 && speed_mps_ == 0)) return 0;
  const bool is_careful = mode_ == Mode::kSlow || turn_deg > 25 || Building::IsOnStairs(feet_);
  return (is_careful ? 0.6 : 1) * traits_.speed_mps;
}

std::optional<double> GuidedWalker::FeelTheWay() const {
  for (int degrees = 0; degrees <= kMostDeflectionDeg; degrees += 5) {
    for (const double turn : {degrees * kOneDegree, -degrees * kOneDegree}) {
      if (IsClear(feet_, kCaneM * Ahead(heading_ + turn))) return turn;
    }
  }
  return std::nullopt;
}

Eigen::Vector3d GuidedWalker::FeelForSidestep() const {
  constexpr int kTenths = 4;
  for (int tenths = 1; tenths <= kTenths; ++tenths) {
    for (const double side : {90 * kOneDegree, -90 * kOneDegree}) {
      const Eigen::Vector3d step = 0.1 * tenths * Ahead(heading_ + side);
      if (IsClear(feet_, step) && IsClear(feet_ + step, 3 * kCaneM * Ahead(heading_)))
        return step.normalized();
    }
  }
  return Eigen::Vector3d::Zero();
}

bool GuidedWalker::IsClear(const Eigen::Vector3d& from, const Eigen::Vector3d& way) const {
  return std::ranges::all_of(std::array{0.03, 0.2, 0.4, 0.6, 0.8, 1.0},
                             [&](double share) { return building_.Fits(from + share * way); });
}

void GuidedWalker::Step() {
  double wanted_mps = WantedSpeed();
  double wanted_rate = std::clamp(6 * turn_left_, -kTopTurnRate, kTopTurnRate);
  if (mode_ == Mode::kSearching && wanted_mps == 0)
    wanted_rate = std::copysign(kLookRate, veer_per_m_);
  Eigen::Vector3d sidestep = Eigen::Vector3d::Zero();
  const bool is_turning = std::abs(turn_left_) > kOneDegree;
  if (wanted_mps > 0 && !is_turning) {
    turn_left_ = 0;
    const std::optional<double> deflection = FeelTheWay();
    if (deflection != 0) {
      if (seconds_ - touched_s_ > 1) ++contacts_;
      touched_s_ = seconds_;
    }
    // It steps round an edge and keeps its direction, but follows a wall.
    if (!deflection || std::abs(*deflection) > 15 * kOneDegree)
      sidestep = kSidestepMps * FeelForSidestep();
    if (!deflection || !sidestep.isZero()) {
      wanted_mps = 0;
    } else {
      wanted_rate = std::clamp(10 * *deflection, -kTopTurnRate, kTopTurnRate);
      deflected_ += wanted_rate * kTickS;
    }
  }
  turn_rate_ = Towards(turn_rate_, wanted_rate, kTurnAcceleration * kTickS);
  speed_mps_ = Towards(speed_mps_, wanted_mps, kAccelerationMps2 * kTickS);
  if (is_turning) turn_left_ -= turn_rate_ * kTickS;
  heading_ += (turn_rate_ + veer_per_m_ * speed_mps_) * kTickS;

  // A shoulder that meets a wall slides along it. The walls follow the axes.
  const Eigen::Vector3d step = kTickS * (speed_mps_ * Ahead(heading_) + sidestep);
  const Eigen::Vector3d before = feet_;
  for (const int axis : {0, 1}) {
    const Eigen::Vector3d next = feet_ + step[axis] * Eigen::Vector3d::Unit(axis);
    if (building_.Fits(next)) feet_ = next;
  }
  walked_m_ += (feet_ - before).norm();
  feet_.z() = Building::FloorUnder(feet_);
}

Rigid3 GuidedWalker::world_from_camera() const {
  constexpr double kStepHz = 1.5;
  constexpr double kGlanceEveryS = 7;
  constexpr double kGlanceS = 2;
  const double time_s = seconds_ + phase_;
  const auto wave = [&](double hz) { return std::sin(2 * std::numbers::pi * hz * time_s); };
  const double glance_share = std::min(std::fmod(time_s, kGlanceEveryS) / kGlanceS, 1.0);
  const double glance = 30 * kOneDegree * std::pow(std::sin(std::numbers::pi * glance_share), 2) *
                        (std::fmod(time_s, 2 * kGlanceEveryS) < kGlanceEveryS ? 1 : -1);
  Vector6d head;
  head << 0.02 * wave(kStepHz / 2), 0.02 * wave(kStepHz), 0, 0.03 * wave(0.19),
      glance + 0.06 * wave(0.13), 0.01 * wave(kStepHz / 2);
  return LevelCamera(feet_ + kEyeHeightM * Eigen::Vector3d::UnitZ(), heading_) *
         Rigid3::Exp(speed_mps_ / traits_.speed_mps * head);
}

}  // namespace waymark::sim
