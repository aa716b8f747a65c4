#include "client/sources/source.h"

#include "client/sources/euroc.h"
#include "client/sources/folder.h"
#include "client/sources/kitti.h"
#include "client/sources/recording.h"
#include "client/sources/simulated_source.h"
#include "common/file.h"
#include "common/status_macros.h"

namespace waymark::client {
namespace {

absl::StatusOr<Recording> ReadRecording(const std::filesystem::path& folder,
                                        const SourceOptions& options) {
  if (!Exists(folder)) {
    return InFile(folder, absl::NotFoundError("there is no such folder; give a recording, or a "
                                              "simulated walk such as sim:loop"));
  }
  if (IsEuroc(folder)) return ReadEuroc(folder, options);
  if (IsKitti(folder)) return ReadKitti(folder, options);
  return InFile(folder, absl::InvalidArgumentError(
                            "it is not a recording; give a folder that holds mav0/cam0 (the EuRoC "
                            "layout) or image_0 (the KITTI layout)"));
}

}  // namespace

absl::StatusOr<std::unique_ptr<Source>> OpenSource(const std::string& name,
                                                   const SourceOptions& options) {
  if (name.starts_with("sim:")) return OpenSimulatedSource(name.substr(4), options);
  WAYMARK_ASSIGN_OR_RETURN(Recording recording, ReadRecording(name, options));
  return OpenRecording(std::move(recording), options);
}

}  // namespace waymark::client
