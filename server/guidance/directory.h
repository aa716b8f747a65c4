// A map's places, and the routes that lead to them.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include <absl/status/statusor.h>

#include "common/wording.h"
#include "server/guidance/guide_map.h"
#include "server/guidance/route_planner.h"

namespace waymark {

// Positions are in the level frame of the piece that goes with them. Errors are fit to be spoken.
class Directory {
 public:
  Directory(std::shared_ptr<const GuideMap> map, std::vector<MapPlace> places);

  const GuideMap& map() const { return *map_; }
  const std::vector<MapPlace>& places() const { return places_; }

  void SetPlaces(std::vector<MapPlace> places) { places_ = std::move(places); }

  // Nothing unless the place is in that piece.
  std::optional<Eigen::Vector3d> Locate(const MapPlace& place, uint64_t piece) const;
  std::vector<Closure> ClosuresIn(uint64_t piece) const;
  // The destinations of the piece, the nearest to `position` first.
  std::vector<const MapPlace*> Around(uint64_t piece, const Eigen::Vector3d& position) const;

  // As PlanRoute, in a piece that has a network. FailedPrecondition, with the places nearest to
  // `to` that can be reached, if there is no way.
  absl::StatusOr<Route> Plan(uint64_t piece, const std::vector<Eigen::Vector3d>& lead_in,
                             const MapPlace& to, const Wording& wording) const;

  // Between two places, named as for FindDestination.
  absl::StatusOr<RoutePreview> Preview(std::string_view from, std::string_view to,
                                       const Wording& wording) const;

 private:
  std::shared_ptr<const GuideMap> map_;
  std::vector<MapPlace> places_;
};

}  // namespace waymark
