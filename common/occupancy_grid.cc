#include "common/occupancy_grid.h"

#include <string>

#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>

#include "common/file.h"
#include "common/status_macros.h"

namespace waymark {
namespace {

// The grey levels of ROS's map_saver. The image's top row is the grid's last.
std::string FormatPgm(const OccupancyGrid& grid) {
  std::string bytes = absl::StrFormat("P5\n%d %d\n255\n", grid.width, grid.height);
  for (int y = grid.height - 1; y >= 0; --y) {
    for (int x = 0; x < grid.width; ++x) {
      const int8_t cell = grid.cells[y * grid.width + x];
      const int known = cell == OccupancyGrid::kFree ? 254 : 0;
      bytes += static_cast<char>(cell == OccupancyGrid::kUnknown ? 205 : known);
    }
  }
  return bytes;
}

std::string FormatYaml(const std::string& image, const OccupancyGrid& grid) {
  const Eigen::Vector3d origin_in_grid = grid.map_from_grid.Inverse().translation;
  const Eigen::Vector3d t =
      grid.map_from_grid * Eigen::Vector3d(origin_in_grid.x(), origin_in_grid.y(), 0);
  const Eigen::Quaterniond& q = grid.map_from_grid.rotation;
  return absl::StrFormat(
      "image: '%s'\nmode: trinary\nresolution: %.6f\norigin: [%.4f, %.4f, 0.0]\nnegate: 0\n"
      "occupied_thresh: 0.65\nfree_thresh: 0.196\n"
      "# This map's frame in Waymark's map frame, as tx ty tz qx qy qz qw:\n"
      "# %.4f %.4f %.4f %.7f %.7f %.7f %.7f\n",
      absl::StrReplaceAll(image, {{"'", "''"}}), grid.resolution_m, -origin_in_grid.x(),
      -origin_in_grid.y(), t.x(), t.y(), t.z(), q.x(), q.y(), q.z(), q.w());
}

}  // namespace

int8_t OccupancyGrid::At(const Eigen::Vector3d& point_in_map) const {
  const Eigen::Vector3d cell = map_from_grid.Inverse() * point_in_map / resolution_m;
  const bool inside = cell.x() >= 0 && cell.x() < width && cell.y() >= 0 && cell.y() < height;
  return inside ? cells[static_cast<int>(cell.y()) * width + static_cast<int>(cell.x())] : kUnknown;
}

absl::Status WriteRosMap(const std::filesystem::path& yaml, const std::filesystem::path& pgm,
                         const OccupancyGrid& grid) {
  WAYMARK_RETURN_IF_ERROR(WriteFile(pgm, FormatPgm(grid)));
  return WriteFile(yaml, FormatYaml(pgm.filename(), grid));
}

}  // namespace waymark
