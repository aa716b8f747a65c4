#include "server/http/clouds.h"

#include <utility>

#include "common/pieces.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/catalog/map_view.h"

namespace waymark {

absl::StatusOr<Cloud> ReadSessionCloud(Store& store, const std::string& id) {
  constexpr int kPosesForTheFloor = 3000;
  Cloud cloud;
  WAYMARK_RETURN_IF_ERROR(
      ForEachItem([&](const PageRequest& page) { return store.ListLandmarks(id, page); },
                  [&](const Landmark& landmark) { cloud.landmarks.push_back(landmark); }));
  WAYMARK_ASSIGN_OR_RETURN(const Page<Pose> poses,
                           store.ListPoses(id, TrajectoryKind::kFinal, {kPosesForTheFloor, {}}));
  PieceSorter sorter;
  for (const Pose& pose : poses.items) sorter.Add(pose);
  PiecedTrajectory path = std::move(sorter).Finish(/*localize=*/false);
  cloud.cameras = std::move(path.main);
  cloud.gravity = path.gravity_in_main;
  return cloud;
}

absl::StatusOr<Cloud> ReadMapCloud(MapStore& store, const std::string& space,
                                   const httplib::Request& request) {
  WAYMARK_ASSIGN_OR_RETURN(const MapView view,
                           MapView::Load(store, {request.get_param_value("name"), space}));
  const std::vector<v1::MapPiece> pieces = view.Pieces();
  Cloud cloud;
  WAYMARK_ASSIGN_OR_RETURN(cloud.piece,
                           WholeParameter(request, "piece", pieces.empty() ? 0 : pieces[0].id()));
  view.ReadPiece(cloud.piece, cloud.landmarks, cloud.cameras);
  for (const v1::MapPiece& piece : pieces) {
    if (piece.id() == cloud.piece && piece.has_gravity())
      cloud.gravity = FromProto(piece.gravity());
  }
  if (cloud.cameras.empty() && request.has_param("piece"))
    return absl::NotFoundError("the map has no such piece");
  return cloud;
}

}  // namespace waymark
