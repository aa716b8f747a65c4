// Makes the messages of one call's frames, at the moment when each is sent. Private to the SDK.
#pragma once

#include <map>
#include <memory>
#include <utility>

#include <absl/status/statusor.h>

#include "client/sdk/tracking_session.h"
#include "waymark/v1/tracking.pb.h"

namespace waymark::client {

// What the link has room for.
struct Allowance {
  int jpeg_quality = kDefaultJpegQuality;
  double frame_bytes = 0;
};

class FrameEncoder {
 public:
  // Without `make_video_encoder`, there is no video.
  explicit FrameEncoder(VideoEncoderMaker make_video_encoder)
      : make_video_encoder_(std::move(make_video_encoder)) {}

  absl::StatusOr<v1::Frame> Encode(const EncodedFrame& frame, const Allowance& allowance);

 private:
  absl::StatusOr<v1::Image> EncodeOne(size_t camera, const EncodedImage& image, int jpeg_quality,
                                      double bytes);

  const VideoEncoderMaker make_video_encoder_;
  std::map<size_t, std::unique_ptr<VideoEncoder>> videos_;  // By camera. The companion is the last.
};

}  // namespace waymark::client
