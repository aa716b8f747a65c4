#include "client/cli/grid_files.h"

#include <string>

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>

#include "client/cli/console.h"
#include "common/status_macros.h"

namespace waymark::client {

bool IsGridFile(const std::filesystem::path& file) {
  const std::string extension = absl::AsciiStrToLower(file.extension().string());
  return extension == ".yaml" || extension == ".yml" || extension == ".pgm";
}

absl::Status WriteGridFiles(const std::filesystem::path& file, const OccupancyGrid& grid,
                            double wanted_resolution_m) {
  const bool is_image = absl::AsciiStrToLower(file.extension().string()) == ".pgm";
  std::filesystem::path yaml = file;
  std::filesystem::path pgm = file;
  (is_image ? yaml : pgm).replace_extension(is_image ? ".yaml" : ".pgm");
  WAYMARK_RETURN_IF_ERROR(WriteRosMap(yaml, pgm, grid));
  if (grid.resolution_m > wanted_resolution_m)
    PrintWarning("the area is too large for smaller cells");
  Print(absl::StrFormat("Wrote %dx%d cells of %g m to %s and %s\n", grid.width, grid.height,
                        grid.resolution_m, yaml.string(), pgm.string()));
  return absl::OkStatus();
}

}  // namespace waymark::client
