#include "client/sources/rig_grabber.h"

#include <algorithm>
#include <filesystem>
#include <system_error>
#include <utility>

#include <glob.h>

#include "client/sources/folder.h"
#include "client/sources/image_file.h"
#include "client/sources/image_folders.h"
#include "client/sources/stamps.h"
#include "client/video/v4l2_camera.h"
#include "common/file.h"
#include "common/status_macros.h"

namespace waymark::client {
namespace {

namespace fs = std::filesystem;

class ImageListGrabber final : public Grabber {
 public:
  explicit ImageListGrabber(std::vector<StampedImage> images) : images_(std::move(images)) {}

  Traits traits() const override {
    return {false, 1e9 / UsualInterval(StampsOf(images_)), images_.size()};
  }

  absl::StatusOr<std::optional<GrabbedImage>> Grab() override {
    if (next_ == images_.size()) return std::nullopt;
    const StampedImage& image = images_[next_++];
    const absl::StatusOr<cv::Mat> grey = ReadGreyImage(image.path);
    if (!grey.ok()) return GrabbedImage{image.time_ns, {}};
    used_bits_ = std::max(used_bits_, UsedBits(*grey));
    return GrabbedImage{image.time_ns, ToEightBits(*grey, used_bits_)};
  }

 private:
  const std::vector<StampedImage> images_;
  size_t next_ = 0;
  int used_bits_ = 8;
};

std::vector<fs::path> Matching(const std::string& pattern) {
  glob_t found = {};
  glob(pattern.c_str(), 0, nullptr, &found);
  std::vector<fs::path> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  std::ranges::sort(paths, [](const fs::path& a, const fs::path& b) { return NaturalLess(a, b); });
  return paths;
}

absl::StatusOr<std::unique_ptr<Grabber>> OpenGrabber(const std::string& name,
                                                     const SourceOptions& options,
                                                     cv::Size device_size,
                                                     std::vector<Warning>& warnings) {
  if (name.starts_with("gst:")) return OpenGstreamer(name.substr(4));
  std::error_code ignored;
  if (fs::is_character_file(name, ignored)) {
    WAYMARK_ASSIGN_OR_RETURN(auto device, OpenV4l2Device(name));
    return StartV4l2Camera(std::move(device), name,
                           {device_size, options.rate_hz.value_or(CameraRequest().rate_hz)});
  }
  if (Exists(name) && !IsFolder(name)) return OpenVideoFile(name);
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<fs::path> images,
                           IsFolder(name) ? ListImages(name) : Matching(name));
  if (images.empty()) {
    return InFile(name, absl::NotFoundError(
                            "there is no such folder, file or device; give a recording, a video, "
                            "a camera, gst:PIPELINE, or a simulated walk such as sim:loop"));
  }
  WAYMARK_ASSIGN_OR_RETURN(ImageList list, StampImages(name, images, options, warnings));
  return std::make_unique<ImageListGrabber>(std::move(list.images));
}

}  // namespace

absl::StatusOr<RigGrabber> RigGrabber::Open(const std::string& name, const SourceOptions& options,
                                            cv::Size device_size) {
  std::vector<std::unique_ptr<Grabber>> inputs;
  std::vector<Warning> warnings;
  for (const std::string& input : {name, options.right}) {
    if (input.empty() && !inputs.empty()) continue;
    WAYMARK_ASSIGN_OR_RETURN(inputs.emplace_back(),
                             OpenGrabber(input, options, device_size, warnings));
  }
  return RigGrabber(std::move(inputs), std::move(warnings));
}

RigGrabber::RigGrabber(std::vector<std::unique_ptr<Grabber>> inputs, std::vector<Warning> warnings)
    : inputs_(std::move(inputs)), traits_(inputs_[0]->traits()), warnings_(std::move(warnings)) {
  if (traits_.rate_hz <= 0) traits_.rate_hz = CameraRequest().rate_hz;
}

absl::StatusOr<std::optional<GrabbedFrame>> RigGrabber::Grab() {
  std::vector<GrabbedImage> images(inputs_.size());
  // Each input is read once, and then whichever is behind.
  for (size_t reads = 0;
       reads < inputs_.size() ||
       TimeBetween(images[0].time_ns, images.back().time_ns) > 0.5e9 / traits_.rate_hz;
       ++reads) {
    const size_t side = reads < inputs_.size()                  ? reads
                        : images[0].time_ns < images[1].time_ns ? 0
                                                                : 1;
    WAYMARK_ASSIGN_OR_RETURN(std::optional<GrabbedImage> image, inputs_[side]->Grab());
    if (!image) return std::nullopt;
    images[side] = *std::move(image);
  }
  GrabbedFrame frame = {
      images[0].time_ns,
      {},
      static_cast<int64_t>(TimeBetween(images[0].time_ns, images.back().time_ns))};
  for (const GrabbedImage& image : images) frame.images.push_back(image.grey);
  return frame;
}

void Arrange(bool side_by_side, bool swap, std::vector<cv::Mat>& images) {
  if (side_by_side && images.size() == 1) {
    const cv::Mat both = images[0];
    const int half = both.cols / 2;
    images = both.empty() ? std::vector<cv::Mat>(2)
                          : std::vector{both.colRange(0, half), both.colRange(half, 2 * half)};
  }
  if (swap) std::ranges::reverse(images);
}

}  // namespace waymark::client
