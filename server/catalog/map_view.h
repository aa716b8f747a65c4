// A whole map as its readers see it, with each keyframe in its final piece.
#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include <absl/status/statusor.h>

#include "common/estimate.h"
#include "common/trajectory.h"
#include "server/store/map_store.h"

namespace waymark {

// It shows the map as it was when it was loaded.
class MapView {
 public:
  static absl::StatusOr<MapView> Load(MapStore& store, const MapName& name);

  // Those with the most keyframes first.
  std::vector<v1::MapPiece> Pieces() const;

  // One piece's landmarks, and its keyframes as poses without times.
  void ReadPiece(uint64_t piece, std::vector<Landmark>& landmarks, Trajectory& keyframes) const;

  absl::Status DrawFloorPlan(const v1::GetMapFloorPlanRequest& request,
                             v1::GetMapFloorPlanResponse& response) const;

 private:
  explicit MapView(StoredMap content) : content_(std::move(content)) {}

  StoredMap content_;
};

}  // namespace waymark
