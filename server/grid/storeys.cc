#include "server/grid/storeys.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <span>

#include "server/grid/floor_plan.h"

namespace waymark {
namespace {

constexpr double kLevelBandM = 0.6;  // A walker's camera stays within this on one floor.
// Storeys are over 2.2 m apart, while a robot's camera and a tall wearer's are under this.
constexpr double kLeastStoreyM = 1.8;
constexpr double kLeastStoreySpanM = 4;  // A landing is smaller.

struct Station {
  const MapKeyframe* keyframe = nullptr;
  double height_m = 0;
};

void AddView(const MapKeyframe& keyframe, Trajectory& cameras, std::vector<Landmark>& landmarks) {
  cameras.push_back({0, keyframe.piece_from_camera});
  for (const HostedLandmark& landmark : keyframe.landmarks) {
    const Eigen::Vector3d in_camera = landmark.in_camera.cast<double>();
    landmarks.push_back({landmark.id, (keyframe.piece_from_camera * in_camera).cast<float>(),
                         keyframe.piece_from_camera.translation.cast<float>()});
  }
}

// The most of them that are at about one height. They are sorted by height, and not empty.
std::span<const Station> FullestBand(std::span<const Station> stations) {
  std::span<const Station> fullest;
  for (size_t low = 0, high = 0; high < stations.size(); ++high) {
    while (stations[high].height_m - stations[low].height_m > kLevelBandM) ++low;
    if (high + 1 - low > fullest.size()) fullest = stations.subspan(low, high + 1 - low);
  }
  return fullest;
}

double MiddleOf(std::span<const Station> band) { return band[band.size() / 2].height_m; }

// The cameras' usual height on each storey, rising.
std::vector<double> FindLevels(std::vector<Station> stations) {
  std::vector<double> levels_m;
  while (!stations.empty()) {
    const std::span<const Station> band = FullestBand(stations);
    Eigen::AlignedBox3d bounds;
    for (const Station& station : band)
      bounds.extend(station.keyframe->piece_from_camera.translation);
    const double level_m = MiddleOf(band);
    const bool is_storey = levels_m.empty() || bounds.sizes().norm() > kLeastStoreySpanM;
    if (is_storey) levels_m.push_back(level_m);
    std::erase_if(stations, [&](const Station& station) {
      return std::abs(station.height_m - level_m) <= (is_storey ? kLeastStoreyM : kLevelBandM);
    });
  }
  std::ranges::sort(levels_m);
  return levels_m;
}

// Each walk's camera was at a height of its own, so its lines of sight start from the usual one.
Storey Compose(const std::map<uint32_t, std::vector<Station>>& by_layer, double level_m,
               const Eigen::Vector3d& up) {
  Storey storey;
  for (const auto& [layer, stations] : by_layer) {
    const double own_m = MiddleOf(FullestBand(stations));
    Trajectory cameras;
    std::vector<Landmark> landmarks;
    for (const Station& station : stations) {
      if (std::abs(station.height_m - own_m) <= kLevelBandM)
        AddView(*station.keyframe, cameras, landmarks);
    }
    for (SightLine line : FindSightLines(cameras, landmarks)) {
      line.eye += (level_m - own_m) * up;
      storey.lines.push_back(line);
    }
    for (TimedPose& camera : cameras) camera.pose.translation += (level_m - own_m) * up;
    storey.cameras.insert(storey.cameras.end(), cameras.begin(), cameras.end());
  }
  storey.floor = FindFloor({}, storey.cameras, storey.lines, (-up).eval());
  storey.floor_height_m = level_m - storey.floor.camera_height_m;
  return storey;
}

}  // namespace

OccupancyGrid Storey::Draw(double resolution_m) const {
  // Every storey has the axes of the piece's origin.
  Trajectory path = cameras;
  path[0].pose.rotation.setIdentity();
  return DrawGrid(path, lines, floor, resolution_m);
}

std::vector<Storey> FindStoreys(const std::vector<const MapKeyframe*>& keyframes,
                                const std::optional<Eigen::Vector3d>& gravity) {
  if (keyframes.empty()) return {};
  Trajectory cameras;
  std::vector<Landmark> landmarks;
  for (const MapKeyframe* keyframe : keyframes) AddView(*keyframe, cameras, landmarks);
  const Eigen::Vector3d up = FindFloor({}, cameras, FindSightLines(cameras, landmarks), gravity).up;

  std::vector<Station> stations;
  stations.reserve(keyframes.size());
  for (const MapKeyframe* keyframe : keyframes)
    stations.push_back({keyframe, up.dot(keyframe->piece_from_camera.translation)});
  std::ranges::stable_sort(stations, {}, &Station::height_m);
  const std::vector<double> levels_m = FindLevels(stations);

  std::vector<std::map<uint32_t, std::vector<Station>>> by_level(levels_m.size());
  for (const Station& station : stations) {
    const auto nearest = std::ranges::min_element(
        levels_m, {}, [&](double level_m) { return std::abs(level_m - station.height_m); });
    by_level[nearest - levels_m.begin()][LayerOf(station.keyframe->id)].push_back(station);
  }
  std::vector<Storey> storeys;
  storeys.reserve(levels_m.size());
  for (size_t i = 0; i < levels_m.size(); ++i)
    storeys.push_back(Compose(by_level[i], levels_m[i], up));
  return storeys;
}

}  // namespace waymark
