#include "client/sources/image_folders.h"

#include <algorithm>
#include <cmath>
#include <string>

#include <absl/strings/str_format.h>

#include "client/calibration/calibration_file.h"
#include "client/sources/folder.h"
#include "client/sources/stamps.h"
#include "common/status_macros.h"
#include "common/text_file.h"

namespace waymark::client {
namespace {

namespace fs = std::filesystem;

constexpr double kAssumedRateHz = 20;

// Empty unless the names are stamps, in some unit. Whole numbers that rise by one are a count.
absl::StatusOr<std::vector<int64_t>> TimesFromNames(const fs::path& origin,
                                                    const std::vector<fs::path>& images,
                                                    std::optional<TimeUnit> stated_unit) {
  constexpr double kSmallestWholeStamp = 1e6;
  std::vector<StampText> stamps;
  for (const fs::path& image : images) {
    const std::string stem = image.stem();
    const std::optional<double> value = ParseNumber(stem);
    const bool like_a_stamp =
        value && (stem.find('.') != std::string::npos || *value >= kSmallestWholeStamp);
    if (!value || (&image == &images.back() && !like_a_stamp && !stated_unit))
      return std::vector<int64_t>();
    stamps.push_back({static_cast<int>(stamps.size()) + 1, stem});
  }
  if (stated_unit) return ParseStamps(origin, stamps, *stated_unit, stated_unit);
  for (const TimeUnit unit : {TimeUnit::kNanoseconds, TimeUnit::kMicroseconds,
                              TimeUnit::kMilliseconds, TimeUnit::kSeconds}) {
    auto times_ns = ParseStamps(origin, stamps, unit, std::nullopt);
    if (times_ns.ok() && UsualInterval(*times_ns) != 1'000'000'000) return times_ns;
  }
  return std::vector<int64_t>();
}

// The images' places in time, in frames. A number that is missing leaves its place empty, so that
// the two sides stay in step.
std::vector<double> PlacesOf(const std::vector<fs::path>& images) {
  std::vector<double> places;
  for (const fs::path& image : images) {
    const std::optional<uint64_t> number = ImageNumber(image);
    if (!number || *number > 1'000'000'000 || (!places.empty() && *number <= places.back())) break;
    places.push_back(*number);
  }
  if (places.size() == images.size()) return places;
  places.resize(images.size());
  for (size_t i = 0; i < places.size(); ++i) places[i] = i;
  return places;
}

}  // namespace

bool HasLeftAndRight(const fs::path& folder) {
  return IsFolder(folder / "left") && IsFolder(folder / "right");
}

absl::StatusOr<ImageList> StampImages(const fs::path& origin, const std::vector<fs::path>& images,
                                      const SourceOptions& options,
                                      std::vector<Warning>& warnings) {
  std::vector<int64_t> times_ns;
  if (!options.rate_hz) {
    WAYMARK_ASSIGN_OR_RETURN(times_ns, TimesFromNames(origin, images, options.time_unit));
  }
  if (times_ns.empty()) {
    for (const double place : PlacesOf(images))
      times_ns.push_back(std::llround(1e9 * place / options.rate_hz.value_or(kAssumedRateHz)));
    if (!options.rate_hz) {
      warnings.push_back(
          {"rate_assumed",
           absl::StrFormat(
               "the images have no stamps, so %g a second are assumed; --rate states it",
               kAssumedRateHz)});
    }
  }
  ImageList list = {origin, {}};
  for (size_t i = 0; i < images.size(); ++i) list.images.push_back({times_ns[i], images[i]});
  std::ranges::stable_sort(list.images, {}, &StampedImage::time_ns);
  return list;
}

absl::StatusOr<Recording> ReadImageFolders(const fs::path& folder, const SourceOptions& options) {
  std::vector<fs::path> sides = {folder, options.right};
  if (options.right.empty()) sides = {folder / "left", folder / "right"};
  Recording recording;
  recording.folder = folder;
  recording.calibration = CalibrationIn(Absolute(sides[0]).parent_path());
  std::vector<ImageList> lists;
  for (const fs::path& side : sides) {
    WAYMARK_ASSIGN_OR_RETURN(const std::vector<fs::path> images, ListImages(side));
    WAYMARK_ASSIGN_OR_RETURN(lists.emplace_back(),
                             StampImages(side, images, options, recording.warnings));
    recording.masks.push_back(side / "mask.png");
  }
  if (options.mono) {
    for (const StampedImage& image : lists[0].images)
      recording.frames.push_back({image.time_ns, {image.path}});
  } else {
    WAYMARK_ASSIGN_OR_RETURN(recording.frames, PairImages(lists[0], lists[1]));
  }
  return recording;
}

bool IsTumRgbd(const fs::path& folder) { return Exists(folder / "rgb.txt"); }

absl::StatusOr<Recording> ReadTumRgbd(const fs::path& folder, const SourceOptions& options) {
  const fs::path list = folder / "rgb.txt";
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<TextRow> rows, ReadNumericTable(list));
  std::vector<StampText> stamps;
  for (const TextRow& row : rows) {
    // A decimal comma parts the fields, and leaves the time's fraction before the path.
    const std::string& last = row.fields.back();
    if (row.fields.size() != 2 || ParseNumber(last.substr(0, last.find_first_of(" \t")))) {
      return LineError(
          list, row.line,
          "it must be a time in seconds, written with a decimal point, and an image's path");
    }
    stamps.push_back({row.line, row.fields[0]});
  }
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<int64_t> times_ns,
                           ParseStamps(list, stamps, TimeUnit::kSeconds, options.time_unit));
  Recording recording;
  recording.folder = folder;
  recording.calibration = CalibrationIn(folder);
  recording.masks = {folder / "rgb/mask.png"};
  for (size_t i = 0; i < rows.size(); ++i) {
    std::string path = rows[i].fields[1];
    std::ranges::replace(path, '\\', '/');
    recording.frames.push_back({times_ns[i], {folder / path}});
  }
  return recording;
}

std::vector<fs::path> CalibrationIn(const fs::path& folder) {
  std::vector<fs::path> files = ExpandCalibration({folder});
  if (files[0] == folder) files.clear();
  return files;
}

}  // namespace waymark::client
