#include "client/sources/source.h"

#include <utility>

#include "client/sources/euroc.h"
#include "client/sources/folder.h"
#include "client/sources/grabbed_source.h"
#include "client/sources/image_folders.h"
#include "client/sources/kitti.h"
#include "client/sources/recording.h"
#include "client/sources/simulated_source.h"
#include "common/file.h"
#include "common/status_macros.h"

namespace waymark::client {
namespace {

namespace fs = std::filesystem;

using RecordingReader = absl::StatusOr<Recording> (*)(const fs::path&, const SourceOptions&);

// Null for a folder that is in no layout.
RecordingReader ReaderOf(const fs::path& folder, const SourceOptions& options) {
  if (!options.right.empty()) return IsFolder(options.right) ? ReadImageFolders : nullptr;
  if (IsEuroc(folder)) return ReadEuroc;
  if (IsKitti(folder)) return ReadKitti;
  if (IsTumRgbd(folder)) return ReadTumRgbd;
  return HasLeftAndRight(folder) ? ReadImageFolders : nullptr;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Source>> OpenSource(const std::string& name,
                                                   const SourceOptions& options) {
  if (name.starts_with("sim:")) return OpenSimulatedSource(name.substr(4), options);
  if (!IsFolder(name)) return OpenGrabbedSource(name, options);
  SourceOptions completed = options;
  if (const RecordingReader read = ReaderOf(name, options)) {
    // Which camera is the left one is settled before the right one is left out.
    completed.mono = options.mono && !options.swap_images;
    WAYMARK_ASSIGN_OR_RETURN(Recording recording, read(name, completed));
    return OpenRecording(std::move(recording), options);
  }
  if (!ListImages(name).ok()) {
    return InFile(name,
                  absl::InvalidArgumentError(
                      "it is not a recording; give a folder that holds mav0/cam0 (EuRoC), image_0 "
                      "(KITTI), rgb.txt (TUM RGB-D), left and right, or images"));
  }
  if (options.calibration.files.empty()) completed.calibration.files = CalibrationIn(name);
  return OpenGrabbedSource(name, completed);
}

}  // namespace waymark::client
