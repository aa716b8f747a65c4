#include "server/grid/sight_lines.h"

namespace waymark {
namespace {

constexpr double kMaxSightM = 25;
constexpr double kMaxCoordinateM = 1e6;
constexpr size_t kMaxPlaces = 2000;  // Bounds the search for the nearest.

Eigen::Matrix3Xd SamplePlaces(const Trajectory& path) {
  const size_t step = path.size() / kMaxPlaces + 1;
  Eigen::Matrix3Xd places(3, (path.size() + step - 1) / step);
  for (Eigen::Index i = 0; i < places.cols(); ++i) places.col(i) = path[i * step].pose.translation;
  return places;
}

Eigen::Vector3d Nearest(const Eigen::Matrix3Xd& places, const Eigen::Vector3d& point) {
  Eigen::Index nearest = 0;
  (places.colwise() - point).colwise().squaredNorm().minCoeff(&nearest);
  return places.col(nearest);
}

}  // namespace

std::vector<SightLine> FindSightLines(const Trajectory& path,
                                      const std::vector<Landmark>& landmarks) {
  const Eigen::Matrix3Xd places = SamplePlaces(path);
  std::vector<SightLine> lines;
  for (const Landmark& landmark : landmarks) {
    const Eigen::Vector3d point = landmark.position_in_map.cast<double>();
    const Eigen::Vector3d eye =
        landmark.seen_from ? landmark.seen_from->cast<double>().eval() : Nearest(places, point);
    if (point.norm() < kMaxCoordinateM && (point - eye).norm() < kMaxSightM) {
      lines.push_back({eye, point});
    }
  }
  return lines;
}

}  // namespace waymark
