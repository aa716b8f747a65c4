#include "server/guidance/directory.h"

#include <algorithm>
#include <map>
#include <utility>

#include "common/status_macros.h"
#include "server/guidance/place_names.h"

namespace waymark {
namespace {

constexpr size_t kAlternativesTried = 10;
constexpr size_t kAlternativesOffered = 3;

// Each step's `distance_m` is the way from the step before.
std::vector<Instruction> DescribeSteps(const Route& route, const MapPlace& to,
                                       const Wording& wording) {
  std::multimap<double, Instruction> by_station;
  for (const Route::Corner& corner : route.corners()) {
    const double turn_deg = Degrees(corner.turn);
    by_station.insert({corner.station_m,
                       {.kind = InstructionKind::kTurn,
                        .text = wording.Say(&Phrases::preview_turn, {.turn_deg = turn_deg}),
                        .turn_deg = turn_deg}});
  }
  for (const Route::Flight& flight : route.flights()) {
    const auto phrase =
        flight.rise_m > 0 ? &Phrases::preview_stairs_up : &Phrases::preview_stairs_down;
    by_station.insert(
        {flight.station_m,
         {.kind = InstructionKind::kStairs, .text = wording.Say(phrase), .rise_m = flight.rise_m}});
    by_station.insert(
        {flight.end_m,
         {.kind = InstructionKind::kStairs, .text = wording.Say(&Phrases::stairs_end)}});
  }
  const std::string end = wording.Say(&Phrases::preview_end, {.place = to.name});
  by_station.insert(
      {route.length_m(), {.kind = InstructionKind::kArrived, .text = JoinSentences(end, to.note)}});

  std::vector<Instruction> steps;
  double before_m = 0;
  for (auto& [station_m, step] : by_station) {
    const double way_m = station_m - std::exchange(before_m, station_m);
    step.distance_m = way_m;
    if (way_m >= 0.5)
      step.text =
          JoinSentences(wording.Say(&Phrases::preview_go, {.distance_m = way_m}), step.text);
    steps.push_back(std::move(step));
  }
  return steps;
}

}  // namespace

Directory::Directory(std::shared_ptr<const GuideMap> map, std::vector<MapPlace> places)
    : map_(std::move(map)), places_(std::move(places)) {}

std::optional<Eigen::Vector3d> Directory::Locate(const MapPlace& place, uint64_t piece) const {
  const std::optional<PlacePosition> position = map_->hooks().Locate(place);
  if (!position || position->piece != piece) return std::nullopt;
  return map_->NetworkOf(piece)->level_from_piece() * position->in_piece;
}

std::vector<Closure> Directory::ClosuresIn(uint64_t piece) const {
  std::vector<Closure> closures;
  for (const MapPlace& place : places_) {
    if (place.closed_radius_m == 0) continue;
    if (const auto centre = Locate(place, piece))
      closures.push_back({*centre, place.closed_radius_m});
  }
  return closures;
}

std::vector<const MapPlace*> Directory::Around(uint64_t piece,
                                               const Eigen::Vector3d& position) const {
  std::multimap<double, const MapPlace*> by_distance;
  for (const MapPlace& place : places_) {
    if (place.closed_radius_m > 0) continue;
    if (const auto there = Locate(place, piece))
      by_distance.emplace((*there - position).norm(), &place);
  }
  std::vector<const MapPlace*> around;
  around.reserve(by_distance.size());
  for (const auto& [distance_m, place] : by_distance) around.push_back(place);
  return around;
}

absl::StatusOr<Route> Directory::Plan(uint64_t piece, const std::vector<Eigen::Vector3d>& lead_in,
                                      const MapPlace& to, const Wording& wording) const {
  const std::vector<Closure> closures = ClosuresIn(piece);
  const auto plan = [&](const MapPlace& place) -> std::optional<Route> {
    const std::optional<Eigen::Vector3d> goal = Locate(place, piece);
    if (!goal) return std::nullopt;
    return PlanRoute(*map_->NetworkOf(piece), lead_in, *goal, closures);
  };
  if (std::optional<Route> route = plan(to)) return *std::move(route);

  std::vector<const MapPlace*> others = Around(piece, Locate(to, piece).value_or(lead_in.front()));
  others.resize(std::min(others.size(), kAlternativesTried));
  Wording::Blanks blanks = {.place = to.name};
  for (const MapPlace* other : others) {
    if (blanks.names.size() < kAlternativesOffered && plan(*other))
      blanks.names.push_back(other->name);
  }
  return absl::FailedPreconditionError(
      JoinSentences(wording.Say(&Phrases::unreachable_place, blanks),
                    blanks.names.empty() ? "" : wording.Say(&Phrases::reachable_names, blanks)));
}

absl::StatusOr<RoutePreview> Directory::Preview(std::string_view from, std::string_view to,
                                                const Wording& wording) const {
  WAYMARK_ASSIGN_OR_RETURN(const MapPlace start, FindDestination(places_, from, wording));
  WAYMARK_ASSIGN_OR_RETURN(const MapPlace end, FindDestination(places_, to, wording));
  const std::optional<PlacePosition> origin = map_->hooks().Locate(start);
  if (!origin) {
    return absl::FailedPreconditionError(
        wording.Say(&Phrases::unreachable_place, {.place = start.name}));
  }
  const Eigen::Quaterniond& level_from_piece = map_->NetworkOf(origin->piece)->level_from_piece();
  WAYMARK_ASSIGN_OR_RETURN(
      const Route route, Plan(origin->piece, {level_from_piece * origin->in_piece}, end, wording));
  RoutePreview preview = {start.name,       end.name,
                          route.length_m(), DescribeSteps(route, end, wording),
                          origin->piece,    {}};
  for (const Eigen::Vector3d& point : route.points())
    preview.points.push_back(level_from_piece.conjugate() * point);
  return preview;
}

}  // namespace waymark
