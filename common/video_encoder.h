// Where a wearable's own H.264 encoder plugs into a session.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include <absl/status/statusor.h>
#include <opencv2/core/mat.hpp>

namespace waymark {

// Of one camera. It is given only the images that are really sent, so none of its output is
// dropped.
class VideoEncoder {
 public:
  virtual ~VideoEncoder() = default;

  // This image's access unit in Annex B form, at once. The first must be a key frame, with its
  // parameter sets. The link has room for `link_bytes` an image, which may be infinite.
  virtual absl::StatusOr<std::string> Encode(const cv::Mat& grey, double link_bytes) = 0;
};

using VideoEncoderMaker = std::function<absl::StatusOr<std::unique_ptr<VideoEncoder>>(cv::Size)>;

}  // namespace waymark
