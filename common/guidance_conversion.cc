#include "common/guidance_conversion.h"

#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "common/wording.h"

namespace waymark {
namespace {

Eigen::Vector3d PointOf(const v1::Vector3& message) {
  return {message.x(), message.y(), message.z()};
}

}  // namespace

v1::GuidanceStyle ToProto(const GuidanceStyle& style) {
  v1::GuidanceStyle message;
  message.set_directions(static_cast<v1::DirectionStyle>(style.directions));
  message.set_unit(static_cast<v1::DistanceUnit>(style.unit));
  message.set_language(style.language);
  message.set_step_m(style.step_m);
  message.set_arrival_m(style.arrival_m);
  return message;
}

absl::StatusOr<GuidanceStyle> FromProto(const v1::GuidanceStyle& message) {
  if (!v1::DirectionStyle_IsValid(message.directions()))
    return absl::InvalidArgumentError("style.directions must be LEFT_RIGHT or CLOCK");
  if (!v1::DistanceUnit_IsValid(message.unit()))
    return absl::InvalidArgumentError("style.unit must be METRES, FEET or STEPS");
  GuidanceStyle style = {static_cast<DirectionStyle>(message.directions()),
                         static_cast<DistanceUnit>(message.unit())};
  if (!message.language().empty()) style.language = message.language();
  if (message.step_m() != 0) style.step_m = message.step_m();
  if (message.arrival_m() != 0) style.arrival_m = message.arrival_m();
  WAYMARK_RETURN_IF_ERROR(Validate(style));
  return style;
}

v1::Instruction ToProto(const Instruction& instruction) {
  v1::Instruction message;
  message.set_time_ns(instruction.time_ns);
  message.set_kind(static_cast<v1::InstructionKind>(instruction.kind));
  message.set_text(instruction.text);
  if (instruction.turn_deg) message.set_turn_deg(*instruction.turn_deg);
  if (instruction.distance_m) message.set_distance_m(*instruction.distance_m);
  if (instruction.rise_m) message.set_rise_m(*instruction.rise_m);
  return message;
}

Instruction FromProto(const v1::Instruction& message) {
  Instruction instruction = {message.time_ns(), InstructionKind::kOther, message.text()};
  if (v1::InstructionKind_IsValid(message.kind()))
    instruction.kind = static_cast<InstructionKind>(message.kind());
  if (message.has_turn_deg()) instruction.turn_deg = message.turn_deg();
  if (message.has_distance_m()) instruction.distance_m = message.distance_m();
  if (message.has_rise_m()) instruction.rise_m = message.rise_m();
  return instruction;
}

v1::FrameGuidance ToProto(const Guidance& guidance) {
  v1::FrameGuidance message;
  message.set_state(static_cast<v1::GuidanceState>(guidance.state));
  message.set_destination(guidance.destination);
  if (guidance.steer_deg) message.set_steer_deg(*guidance.steer_deg);
  if (guidance.remaining_m) message.set_remaining_m(*guidance.remaining_m);
  for (const Instruction& instruction : guidance.instructions)
    *message.add_instructions() = ToProto(instruction);
  message.set_orders_done(guidance.orders_done);
  return message;
}

Guidance FromProto(const v1::FrameGuidance& message) {
  Guidance guidance;
  guidance.state = v1::GuidanceState_IsValid(message.state())
                       ? static_cast<GuidanceState>(message.state())
                       : GuidanceState::kUnsure;
  guidance.destination = message.destination();
  if (message.has_steer_deg()) guidance.steer_deg = message.steer_deg();
  if (message.has_remaining_m()) guidance.remaining_m = message.remaining_m();
  for (const v1::Instruction& instruction : message.instructions())
    guidance.instructions.push_back(FromProto(instruction));
  guidance.orders_done = message.orders_done();
  return guidance;
}

v1::GuidanceOrder ToProto(const GuidanceOrder& order) {
  v1::GuidanceOrder message;
  message.set_number(order.number);
  message.set_kind(static_cast<v1::OrderKind>(order.kind));
  message.set_place(order.place);
  return message;
}

GuidanceOrder FromProto(const v1::GuidanceOrder& message) {
  return {v1::OrderKind_IsValid(message.kind()) ? static_cast<GuidanceOrder::Kind>(message.kind())
                                                : GuidanceOrder::Kind::kNone,
          message.place(), message.number()};
}

v1::PlacePosition ToProto(const PlacePosition& position) {
  v1::PlacePosition message;
  message.set_piece(position.piece);
  *message.mutable_in_piece() = ToProto(position.in_piece);
  return message;
}

PlacePosition FromProto(const v1::PlacePosition& message) {
  return {message.piece(), PointOf(message.in_piece())};
}

v1::Place ToProto(const Place& place) {
  v1::Place message;
  message.set_name(place.name);
  message.set_note(place.note);
  message.set_closed_radius_m(place.closed_radius_m);
  message.set_on_map(place.on_map);
  if (place.position) *message.mutable_position() = ToProto(*place.position);
  return message;
}

Place FromProto(const v1::Place& message) {
  Place place = {message.name(), message.note(), message.closed_radius_m(), message.on_map()};
  if (message.has_position()) place.position = FromProto(message.position());
  return place;
}

v1::GetRouteResponse ToProto(const RoutePreview& route) {
  v1::GetRouteResponse message;
  message.set_origin(route.from);
  message.set_destination(route.to);
  message.set_length_m(route.length_m);
  for (const Instruction& step : route.steps) *message.add_steps() = ToProto(step);
  message.set_piece(route.piece);
  for (const Eigen::Vector3d& point : route.points) *message.add_points() = ToProto(point);
  return message;
}

RoutePreview FromProto(const v1::GetRouteResponse& message) {
  RoutePreview route = {
      message.origin(), message.destination(), message.length_m(), {}, message.piece(), {}};
  for (const v1::Instruction& step : message.steps()) route.steps.push_back(FromProto(step));
  for (const v1::Vector3& point : message.points()) route.points.push_back(PointOf(point));
  return route;
}

}  // namespace waymark
