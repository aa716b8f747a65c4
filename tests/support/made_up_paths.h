// Maps of walks along given lines, in a frame whose z axis points up.
#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "client/simulator/path.h"
#include "server/guidance/directory.h"

namespace waymark {

inline constexpr uint64_t kPathPiece = MakeId(1, 0);

// Adds a layer, with a keyframe about every 0.3 m. Each has a link to the one before.
inline void AddWalk(const std::vector<Eigen::Vector3d>& corners, StoredMap& map) {
  const uint32_t layer = map.keyframes.empty() ? 1 : LayerOf(map.keyframes.back().id) + 1;
  uint32_t serial = 0;
  for (size_t leg = 1; leg < corners.size(); ++leg) {
    const Eigen::Vector3d way = corners[leg] - corners[leg - 1];
    const int steps = static_cast<int>(std::ceil(way.norm() / 0.3));
    for (int step = leg == 1 ? 0 : 1; step <= steps; ++step) {
      MapKeyframe keyframe;
      keyframe.id = MakeId(layer, serial++);
      keyframe.piece = kPathPiece;
      keyframe.piece_from_camera =
          sim::LevelCamera(corners[leg - 1] + way * step / steps, HeadingOf(way));
      if (serial > 1) {
        const Rigid3 back =
            keyframe.piece_from_camera.Inverse() * map.keyframes.back().piece_from_camera;
        keyframe.links = {MapLink::To(keyframe.id - 1, MapLink::Kind::kStep, back, 0.01, 0.001)};
      }
      map.keyframes.push_back(std::move(keyframe));
    }
  }
}

// Adds landmarks every 5 cm along a line, each seen from the keyframe that is nearest to it.
inline void AddWall(const Eigen::Vector3d& from, const Eigen::Vector3d& to, StoredMap& map) {
  const int count = static_cast<int>((to - from).norm() / 0.05);
  for (int i = 0; i <= count; ++i) {
    const Eigen::Vector3d point = from + (to - from) * i / count;
    MapKeyframe& host =
        *std::ranges::min_element(map.keyframes, {}, [&](const MapKeyframe& keyframe) {
          return (keyframe.piece_from_camera.translation - point).norm();
        });
    host.landmarks.push_back({(host.id << 8) + host.landmarks.size(),
                              (host.piece_from_camera.Inverse() * point).cast<float>()});
  }
}

struct NamedSpot {
  std::string name;
  Eigen::Vector3d position;
  float closed_radius_m = 0;
};

inline Directory DirectoryOf(StoredMap map, const std::vector<NamedSpot>& spots) {
  auto guide_map = std::make_shared<const GuideMap>(Atlas(std::move(map)));
  std::vector<MapPlace> places;
  places.reserve(spots.size());
  for (const NamedSpot& spot : spots) {
    places.push_back({spot.name, "", spot.closed_radius_m,
                      guide_map->hooks().Hang({kPathPiece, spot.position})});
  }
  return {std::move(guide_map), std::move(places)};
}

}  // namespace waymark
