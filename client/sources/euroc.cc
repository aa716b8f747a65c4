#include "client/sources/euroc.h"

#include <map>
#include <string>

#include "client/sources/folder.h"
#include "client/sources/pairing.h"
#include "client/sources/stamps.h"
#include "common/file.h"
#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark::client {
namespace {

namespace fs = std::filesystem;

fs::path Cameras(const fs::path& folder) {
  return IsFolder(folder / "mav0") ? folder / "mav0" : folder;
}

// What data.csv would hold for images that are named by their stamps.
absl::StatusOr<std::vector<TextRow>> RowsFromNames(const fs::path& list,
                                                   const std::vector<fs::path>& images) {
  std::vector<TextRow> rows;
  for (const fs::path& image : images) {
    if (!ParseNumber(image.stem())) {
      return InFile(list, absl::NotFoundError("there is no such file, and the images are not "
                                              "named by their time stamps"));
    }
    rows.push_back({static_cast<int>(rows.size()) + 1, {image.stem(), image.filename()}});
  }
  return rows;
}

absl::StatusOr<ImageList> ReadCamera(const fs::path& camera, std::optional<TimeUnit> time_unit) {
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<fs::path> files, ListImages(camera / "data"));
  const fs::path csv = camera / "data.csv";
  const bool listed = Exists(csv);
  ImageList list = {listed ? csv : camera / "data", {}};
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<TextRow> rows,
                           listed ? ReadNumericTable(csv) : RowsFromNames(csv, files));
  std::vector<StampText> stamps;
  stamps.reserve(rows.size());
  for (const TextRow& row : rows) stamps.push_back({row.line, row.fields[0]});
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<int64_t> times_ns,
                           ParseStamps(list.origin, stamps, TimeUnit::kNanoseconds, time_unit));

  // Images are often converted to another format without a change to the list.
  std::map<fs::path, fs::path> by_stem;
  for (const fs::path& file : files) by_stem.emplace(file.stem(), file);
  for (size_t i = 0; i < rows.size(); ++i) {
    const std::vector<std::string>& fields = rows[i].fields;
    fs::path image = camera / "data" / (fields.size() > 1 ? fields[1] : fields[0] + ".png");
    const auto converted = by_stem.find(image.stem());
    if (converted != by_stem.end() && !Exists(image)) image = converted->second;
    list.images.push_back({times_ns[i], image});
  }
  RestoreOrder(list);
  return list;
}

}  // namespace

bool IsEuroc(const fs::path& folder) { return IsFolder(Cameras(folder) / "cam0"); }

std::vector<fs::path> EurocCalibrationFiles(const fs::path& folder) {
  return {Cameras(folder) / "cam0/sensor.yaml", Cameras(folder) / "cam1/sensor.yaml"};
}

absl::StatusOr<Recording> ReadEuroc(const fs::path& folder, const SourceOptions& options) {
  const fs::path left = Cameras(folder) / "cam0";
  const fs::path right = Cameras(folder) / "cam1";
  WAYMARK_ASSIGN_OR_RETURN(const ImageList left_images, ReadCamera(left, options.time_unit));
  Recording recording;
  recording.folder = folder;
  if (options.mono || !IsFolder(right)) {
    for (const StampedImage& image : left_images.images) {
      recording.frames.push_back({image.time_ns, {image.path}});
    }
  } else {
    WAYMARK_ASSIGN_OR_RETURN(const ImageList right_images, ReadCamera(right, options.time_unit));
    WAYMARK_ASSIGN_OR_RETURN(recording.frames, PairImages(left_images, right_images));
  }
  recording.calibration = EurocCalibrationFiles(folder);
  recording.masks = {left / "mask.png", right / "mask.png"};
  return recording;
}

}  // namespace waymark::client
