// Places, routes and spoken guidance. The protos of the same names document each field.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <Eigen/Core>

namespace waymark {

// The enums here are numbered as in the API.

enum class DirectionStyle : std::uint8_t { kLeftRight, kClock };
enum class DistanceUnit : std::uint8_t { kMetres, kFeet, kSteps };

struct GuidanceStyle {
  DirectionStyle directions = DirectionStyle::kLeftRight;
  DistanceUnit unit = DistanceUnit::kMetres;
  std::string language = "en";
  double step_m = 0.7;   // The length of the wearer's step.
  double arrival_m = 1;  // The wearer is surely this near when arrival is announced.
};

struct GuidanceOptions {
  std::string destination = {};  // It may be left empty, and ordered later.
  GuidanceStyle style = {};
  bool allow_helper = false;  // Whether those who may read the session may choose its destination.
};

enum class InstructionKind : std::uint8_t {
  kOther,  // Of a newer server. Speak it all the same.
  kStart,
  kTurnAhead,
  kTurn,
  kVeer,
  kStairs,
  kOffRoute,
  kNewRoute,
  kContinue,
  kApproaching,
  kArrived,
  kLost,
  kFound,
  kLocation,
  kCancelled,
  kRefused,
  kStop,
};

struct Instruction {
  int64_t time_ns = 0;  // Of the frame that it came with.
  InstructionKind kind = InstructionKind::kOther;
  std::string text;
  std::optional<double> turn_deg = {};  // Positive to the left.
  std::optional<double> distance_m = {};
  std::optional<double> rise_m = {};  // Of stairs. Negative if they go down.
};

enum class GuidanceState : std::uint8_t { kIdle, kUnsure, kGuiding, kArrived };

// What a frame's result says of the way.
struct Guidance {
  GuidanceState state = GuidanceState::kIdle;
  std::string destination;
  std::optional<double> steer_deg;  // From where the body is going. Positive to the left.
  std::optional<double> remaining_m;
  std::vector<Instruction> instructions;
  uint64_t orders_done = 0;
};

struct GuidanceOrder {
  enum class Kind : std::uint8_t { kNone, kGoTo, kCancel, kRepeat, kWhereAmI, kStartAfresh };

  Kind kind = Kind::kNone;
  std::string place = {};  // For kGoTo.
  uint64_t number = 0;     // The SDK sets it.
};

struct PlacePosition {
  uint64_t piece = 0;
  Eigen::Vector3d in_piece = Eigen::Vector3d::Zero();  // Where a camera would be.
};

struct Place {
  std::string name;
  std::string note = {};
  double closed_radius_m = 0;  // If above 0, it is no destination: routes keep this far from it.
  bool on_map = true;          // False once the walks that led there have been taken out.
  std::optional<PlacePosition> position = {};
};

struct RoutePreview {
  std::string from;
  std::string to;
  double length_m = 0;
  std::vector<Instruction> steps;
  uint64_t piece = 0;
  std::vector<Eigen::Vector3d> points;
};

}  // namespace waymark
