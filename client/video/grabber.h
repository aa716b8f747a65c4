// Anything that gives images one after another: a camera, a video, a pipeline.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <absl/status/statusor.h>
#include <opencv2/core/mat.hpp>

#include "common/estimate.h"

namespace waymark::client {

struct GrabbedImage {
  int64_t time_ns = 0;
  cv::Mat grey = {};        // 8-bit. Empty if this one is damaged or missing.
  absl::Status fault = {};  // Why, if more is known than that. OutOfRange past an early end.
  std::string origin = {};  // Its file, if it has one of its own.
};

class Grabber {
 public:
  struct Traits {
    bool live = false;   // Whether it gives images at a pace of its own.
    double rate_hz = 0;  // These two are 0 if they are not known.
    size_t count = 0;
    int turn_degrees = 0;  // By which players turn a video anticlockwise: 0, 90, 180 or 270.
  };

  virtual ~Grabber() = default;

  virtual Traits traits() const = 0;
  // What was doubtful at its opening.
  virtual std::vector<Warning> warnings() const { return {}; }

  // Nothing after the last image. An error ends it too.
  virtual absl::StatusOr<std::optional<GrabbedImage>> Grab() = 0;
};

// Any that FFmpeg reads. `rate_hz` replaces the rate that it states. If it is cut short, it gives
// an empty image for each that is lost.
absl::StatusOr<std::unique_ptr<Grabber>> OpenVideoFile(const std::filesystem::path& file,
                                                       std::optional<double> rate_hz = {});

// A Matroska stream, which `name` stands for in messages. The descriptor stays the caller's.
absl::StatusOr<std::unique_ptr<Grabber>> OpenVideoPipe(int descriptor, const std::string& name);

// `pipeline` is as gst-launch-1.0 takes it, up to the raw video. That program runs it.
absl::StatusOr<std::unique_ptr<Grabber>> OpenGstreamer(const std::string& pipeline);

}  // namespace waymark::client
