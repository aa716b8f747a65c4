#include "client/cli/place_commands.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <absl/strings/str_format.h>
#include <nlohmann/json.hpp>

#include "common/status_macros.h"
#include "common/wording.h"

namespace waymark::client {
namespace {

double Hundredths(double value) { return std::round(100 * value) / 100; }

Json PointToJson(const Eigen::Vector3d& point) { return {point.x(), point.y(), point.z()}; }

Json PlaceToJson(const Place& place) {
  Json json = {{"name", place.name},
               {"note", place.note},
               {"closed_radius_m", place.closed_radius_m},
               {"on_map", place.on_map}};
  if (place.position) {
    json["piece"] = place.position->piece;
    json["position"] = PointToJson(place.position->in_piece);
  }
  return json;
}

std::string RemarksOn(const Place& place) {
  std::string remarks = Printable(place.note);
  if (place.closed_radius_m > 0)
    remarks =
        JoinSentences(absl::StrFormat("(closed within %.3g m)", place.closed_radius_m), remarks);
  return JoinSentences(place.on_map ? "" : "(no longer on the map)", remarks);
}

}  // namespace

Json ToJson(const Instruction& instruction) {
  Json json = {{"kind", NameOf(instruction.kind)}, {"text", instruction.text}};
  if (instruction.turn_deg) json["turn_deg"] = Hundredths(*instruction.turn_deg);
  if (instruction.distance_m) json["distance_m"] = Hundredths(*instruction.distance_m);
  if (instruction.rise_m) json["rise_m"] = Hundredths(*instruction.rise_m);
  return json;
}

absl::Status AddPlace(const Client& client, const std::string& map, const Place& place,
                      const std::string& session_id, std::optional<int64_t> time_ns, bool json) {
  WAYMARK_ASSIGN_OR_RETURN(const Place added, client.AddPlace(map, place, session_id, time_ns));
  Print(json ? FormatJson(PlaceToJson(added))
             : absl::StrFormat("Added %s \"%s\" to map \"%s\"\n",
                               added.closed_radius_m > 0 ? "the closure" : "the place",
                               Printable(added.name), Printable(map)));
  return absl::OkStatus();
}

absl::Status ListPlaces(const Client& client, const std::string& map, bool json) {
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<Place> places, client.ListPlaces(map));
  Json list = Json::array();
  std::string text =
      places.empty() ? "The map has no places; `waymark places add` names one.\n" : "";
  size_t width = 0;
  for (const Place& place : places) width = std::max(width, place.name.size());
  for (const Place& place : places) {
    list.push_back(PlaceToJson(place));
    const std::string remarks = RemarksOn(place);
    text += Printable(place.name);
    if (!remarks.empty()) text += std::string(width + 2 - place.name.size(), ' ') + remarks;
    text += '\n';
  }
  Print(json ? FormatJson(list) : text);
  return absl::OkStatus();
}

absl::Status ShowRoute(const Client& client, const std::string& map, const std::string& from,
                       const std::string& to, const GuidanceStyle& style, bool json) {
  WAYMARK_ASSIGN_OR_RETURN(const RoutePreview route, client.GetRoute(map, from, to, style));
  Json steps = Json::array();
  Json points = Json::array();
  std::string text =
      Printable(Wording(style).Say(&Phrases::start, {route.to, route.length_m})) + "\n";
  for (const Instruction& step : route.steps) {
    steps.push_back(ToJson(step));
    text += Printable(step.text) + "\n";
  }
  for (const Eigen::Vector3d& point : route.points) points.push_back(PointToJson(point));
  Print(json ? FormatJson({{"from", route.from},
                           {"to", route.to},
                           {"length_m", Hundredths(route.length_m)},
                           {"steps", steps},
                           {"piece", route.piece},
                           {"points", points}})
             : text);
  return absl::OkStatus();
}

}  // namespace waymark::client
