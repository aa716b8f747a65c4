#include "server/grid/floor_plan.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include <absl/strings/str_format.h>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "common/median.h"
#include "common/status_macros.h"
#include "server/grid/sight_lines.h"

namespace waymark {
namespace {

constexpr double kMinResolutionM = 0.01;
constexpr double kMaxResolutionM = 10;
constexpr double kMarginM = 1;
constexpr double kFloorRoughnessM = 0.1;
constexpr double kFloorRoughnessPerM = 0.01;  // More for each metre from the camera.
constexpr double kHeadroomM = 2;
constexpr double kObstacleRadiusM = 0.05;
constexpr double kBodyRadiusM = 0.15;  // Nothing stands this near to where the camera was.
constexpr double kBlockM = 0.1;
constexpr int kLinkedBlocks = 4;        // Obstacles this near are one: nobody passes between them.
constexpr double kUnseenRadiusM = 0.3;  // Narrower gaps between lines of sight are free too.

// A line of sight from above, in metres along the grid's axes.
struct Ray {
  Eigen::Vector2d eye;
  Eigen::Vector2d end;
  bool ends_on_obstacle = false;
};

// On the floor below the map's origin, with x as the first camera faced.
Rigid3 MapFromFloor(const Floor& floor, const Trajectory& path) {
  const Eigen::Vector3d facing = path[0].pose.rotation * Eigen::Vector3d::UnitZ();
  Eigen::Vector3d left = floor.up.cross(facing);
  left = left.norm() > 0.1 ? left.normalized() : floor.up.unitOrthogonal();
  Eigen::Matrix3d axes;
  axes << left.cross(floor.up), left, floor.up;
  std::vector<double> heights_m;
  heights_m.reserve(path.size());
  for (const TimedPose& timed : path) heights_m.push_back(floor.up.dot(timed.pose.translation));
  return {Eigen::Quaterniond(axes), (Median(heights_m) - floor.camera_height_m) * floor.up};
}

// A line to the ceiling passes over what is in the way, and one that ends below the floor shows a
// drop or a reflection. Neither proves the way clear.
std::vector<Ray> Flatten(const std::vector<SightLine>& lines, const Floor& floor,
                         const Rigid3& floor_from_map) {
  std::vector<Ray> rays;
  for (const SightLine& line : lines) {
    const double height_m = floor.HeightOf(line);
    const double rough_m = kFloorRoughnessM + kFloorRoughnessPerM * (line.point - line.eye).norm();
    if (height_m < -rough_m || height_m > kHeadroomM) continue;
    rays.push_back({(floor_from_map * line.eye).head<2>(), (floor_from_map * line.point).head<2>(),
                    height_m > rough_m});
  }
  return rays;
}

// Which cell is where.
class Sheet {
 public:
  Sheet(const Eigen::AlignedBox2d& bounds, double resolution_m)
      : corner_(bounds.min().array() - kMarginM), resolution_m_(resolution_m) {
    const Eigen::Array2d sides_m = bounds.sizes().array() + 2 * kMarginM;
    while ((sides_m / resolution_m_).ceil().prod() > kMaxGridCells) resolution_m_ *= 2;
    const Eigen::Array2i sides = (sides_m / resolution_m_).ceil().cast<int>();
    size_ = {sides.x(), sides.y()};
  }

  cv::Mat Blank() const { return cv::Mat::zeros(size_, CV_8U); }
  int Cells(double metres) const { return static_cast<int>(std::lround(metres / resolution_m_)); }
  cv::Point CellOf(const Eigen::Vector2d& place) const {
    const Eigen::Vector2d cell = (place - corner_) / resolution_m_;
    return {static_cast<int>(cell.x()), static_cast<int>(cell.y())};
  }
  cv::Mat Disc(double radius_m) const {
    const int side = 2 * Cells(radius_m) + 1;
    return cv::getStructuringElement(cv::MORPH_ELLIPSE, {side, side});
  }

  OccupancyGrid ToGrid(const cv::Mat& free, const cv::Mat& occupied,
                       const Rigid3& map_from_floor) const {
    cv::Mat_<int8_t> cells(size_, OccupancyGrid::kUnknown);
    cells.setTo(OccupancyGrid::kFree, free);
    cells.setTo(OccupancyGrid::kOccupied, occupied);
    const Rigid3 floor_from_grid = {.translation = {corner_.x(), corner_.y(), 0}};
    return {resolution_m_,
            size_.width,
            size_.height,
            map_from_floor * floor_from_grid,
            {cells[0], cells[0] + cells.total()}};
  }

 private:
  Eigen::Vector2d corner_;
  double resolution_m_;
  cv::Size size_;
};

// Landmarks are points, so neighbours are joined up into walls.
cv::Mat DrawObstacles(const std::vector<Ray>& rays, const Sheet& sheet) {
  cv::Mat occupied = sheet.Blank();
  std::map<std::pair<int, int>, cv::Point> blocks;  // One obstacle stands for each.
  for (const Ray& ray : rays) {
    if (!ray.ends_on_obstacle) continue;
    const cv::Point cell = sheet.CellOf(ray.end);
    occupied.at<uint8_t>(cell) = 1;
    const int x = cvFloor(ray.end.x() / kBlockM);
    const int y = cvFloor(ray.end.y() / kBlockM);
    if (!blocks.emplace(std::pair(x, y), cell).second) continue;
    for (int i = -kLinkedBlocks; i <= kLinkedBlocks; ++i) {
      const int reach = cvFloor(std::sqrt(kLinkedBlocks * kLinkedBlocks - i * i));
      const auto end = blocks.upper_bound({x + i, y + reach});
      for (auto other = blocks.lower_bound({x + i, y - reach}); other != end; ++other) {
        cv::line(occupied, cell, other->second, 1, 1, cv::LINE_4);
      }
    }
  }
  cv::dilate(occupied, occupied, sheet.Disc(kObstacleRadiusM));
  for (const Ray& ray : rays) {
    cv::circle(occupied, sheet.CellOf(ray.eye), sheet.Cells(kBodyRadiusM), 0, cv::FILLED);
  }
  return occupied;
}

// Each ray frees the cells up to the first obstacle, even if it passed above that one.
cv::Mat DrawFreeSpace(const std::vector<Ray>& rays, const cv::Mat& occupied, const Sheet& sheet) {
  cv::Mat free = sheet.Blank();
  for (const Ray& ray : rays) {
    const cv::Point eye = sheet.CellOf(ray.eye);
    cv::circle(free, eye, sheet.Cells(kBodyRadiusM), 1, cv::FILLED);
    cv::LineIterator cell(occupied, eye, sheet.CellOf(ray.end), 4);
    for (int i = 0; i < cell.count && **cell == 0; ++i, ++cell) free.at<uint8_t>(cell.pos()) = 1;
  }
  cv::morphologyEx(free, free, cv::MORPH_CLOSE, sheet.Disc(kUnseenRadiusM));
  return free;
}

}  // namespace

absl::Status CheckResolution(double resolution_m) {
  if (std::isnan(resolution_m) || resolution_m < kMinResolutionM ||
      resolution_m > kMaxResolutionM) {
    return absl::InvalidArgumentError(absl::StrFormat("the resolution is %g; it must be %g to %g m",
                                                      resolution_m, kMinResolutionM,
                                                      kMaxResolutionM));
  }
  return absl::OkStatus();
}

absl::StatusOr<OccupancyGrid> DrawFloorPlan(const RigCalibration& rig, const Trajectory& path,
                                            const std::vector<Landmark>& landmarks,
                                            double resolution_m,
                                            const std::optional<Eigen::Vector3d>& gravity) {
  WAYMARK_RETURN_IF_ERROR(CheckResolution(resolution_m));
  if (rig.cameras.size() < 2) {
    return absl::FailedPreconditionError(
        "an occupancy grid needs a stereo pair, but the session has one camera");
  }
  if (path.empty()) {
    return absl::FailedPreconditionError(
        "there is no occupancy grid, since no frame has been tracked");
  }
  const std::vector<SightLine> lines = FindSightLines(path, landmarks);
  return DrawGrid(path, lines, FindFloor(rig, path, lines, gravity), resolution_m);
}

OccupancyGrid DrawGrid(const Trajectory& path, const std::vector<SightLine>& lines,
                       const Floor& floor, double resolution_m) {
  const Rigid3 map_from_floor = MapFromFloor(floor, path);
  const std::vector<Ray> rays = Flatten(lines, floor, map_from_floor.Inverse());

  Eigen::AlignedBox2d bounds;
  for (const Ray& ray : rays) bounds.extend(ray.eye).extend(ray.end);
  if (rays.empty()) bounds.extend(Eigen::Vector2d::Zero());
  const Sheet sheet(bounds, resolution_m);
  const cv::Mat occupied = DrawObstacles(rays, sheet);
  return sheet.ToGrid(DrawFreeSpace(rays, occupied, sheet), occupied, map_from_floor);
}

}  // namespace waymark
