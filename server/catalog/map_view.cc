#include "server/catalog/map_view.h"

#include <algorithm>
#include <functional>
#include <map>
#include <optional>

#include <absl/strings/str_format.h>

#include "common/mean_direction.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/grid/floor_plan.h"
#include "server/grid/storeys.h"

namespace waymark {

absl::StatusOr<MapView> MapView::Load(MapStore& store, const MapName& name) {
  WAYMARK_ASSIGN_OR_RETURN(LoadedMap map, store.Load(name, MapDetail::kWithoutLooks));
  std::erase_if(map.content.keyframes,
                [](const MapKeyframe& keyframe) { return keyframe.is_trace; });
  ApplyJoins(map.content);
  return MapView(std::move(map.content));
}

std::vector<v1::MapPiece> MapView::Pieces() const {
  struct Summary {
    v1::MapPiece piece;
    Eigen::AlignedBox3d bounds;
    MeanDirection gravity;
  };
  std::map<uint64_t, Summary> by_id;
  for (const MapKeyframe& keyframe : content_.keyframes) {
    auto& [piece, bounds, gravity] = by_id[keyframe.piece];
    piece.set_id(keyframe.piece);
    piece.set_metric(piece.metric() || keyframe.metric);
    piece.set_keyframes(piece.keyframes() + 1);
    piece.set_landmarks(piece.landmarks() + keyframe.landmarks.size());
    bounds.extend(keyframe.piece_from_camera.translation);
    if (const auto& in_camera = keyframe.gravity_in_camera) {
      gravity.Add(keyframe.piece_from_camera.rotation * in_camera->cast<double>());
    }
  }
  std::vector<v1::MapPiece> pieces;
  for (auto& [id, summary] : by_id) {
    *summary.piece.mutable_bounds() = ToProto(summary.bounds);
    if (const auto down = summary.gravity.value())
      *summary.piece.mutable_gravity() = ToProto(*down);
    pieces.push_back(std::move(summary.piece));
  }
  std::ranges::stable_sort(pieces, std::greater(), &v1::MapPiece::keyframes);
  return pieces;
}

void MapView::ReadPiece(uint64_t piece, std::vector<Landmark>& landmarks,
                        Trajectory& keyframes) const {
  for (const MapKeyframe& host : content_.keyframes) {
    if (host.piece != piece) continue;
    keyframes.push_back({0, host.piece_from_camera});
    for (const HostedLandmark& landmark : host.landmarks) {
      const Eigen::Vector3d in_camera = landmark.in_camera.cast<double>();
      landmarks.push_back({landmark.id, (host.piece_from_camera * in_camera).cast<float>()});
    }
  }
}

absl::Status MapView::DrawFloorPlan(const v1::GetMapFloorPlanRequest& request,
                                    v1::GetMapFloorPlanResponse& response) const {
  const double side_m =
      request.resolution_m() == 0 ? kDefaultGridResolutionM : request.resolution_m();
  WAYMARK_RETURN_IF_ERROR(CheckResolution(side_m));
  const std::vector<v1::MapPiece> pieces = Pieces();
  if (pieces.empty())
    return absl::FailedPreconditionError("the map is empty, so it has no floor plan");
  const auto piece = request.has_piece()
                         ? std::ranges::find(pieces, request.piece(), &v1::MapPiece::id)
                         : pieces.begin();
  if (piece == pieces.end()) return absl::NotFoundError("the map has no such piece");
  if (!piece->metric())
    return absl::FailedPreconditionError(
        "a floor plan needs metres, and the scale of this piece is arbitrary");

  std::vector<const MapKeyframe*> keyframes;
  for (const MapKeyframe& keyframe : content_.keyframes) {
    if (keyframe.piece == piece->id()) keyframes.push_back(&keyframe);
  }
  const std::vector<Storey> storeys = FindStoreys(
      keyframes, piece->has_gravity() ? std::optional(FromProto(piece->gravity())) : std::nullopt);
  if (request.storey() > storeys.size()) {
    return absl::NotFoundError(absl::StrFormat("there is no storey %d; the highest is %d",
                                               request.storey(), storeys.size()));
  }
  const auto chosen = request.storey() > 0
                          ? storeys.begin() + (request.storey() - 1)
                          : std::ranges::max_element(storeys, {}, [](const Storey& storey) {
                              return storey.cameras.size();
                            });
  response.set_piece(piece->id());
  for (const Storey& storey : storeys) {
    v1::MapStorey& described = *response.add_storeys();
    described.set_floor_height_m(storey.floor_height_m);
    described.set_keyframes(storey.cameras.size());
  }
  response.set_storey(chosen - storeys.begin() + 1);
  *response.mutable_grid() = ToProto(chosen->Draw(side_m));
  return absl::OkStatus();
}

}  // namespace waymark
