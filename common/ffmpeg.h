// FFmpeg's codecs, with owners for its objects. Only sources that call FFmpeg include this.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include <absl/status/statusor.h>
#include <opencv2/core/mat.hpp>

extern "C" {
#include <libavcodec/avcodec.h>
}

namespace waymark {

struct FfmpegDeleter {
  void operator()(AVCodecContext* context) const { avcodec_free_context(&context); }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
};

template <typename Object>
using Ffmpeg = std::unique_ptr<Object, FfmpegDeleter>;

std::string FfmpegError(int code);

// FFmpeg would write to standard error about each damaged frame, past the program's own log. Its
// parsers do so whatever a codec's own log level is.
void SilenceFfmpeg();

// On the calling thread alone, silent, and for frames of up to `max_pixels`. `parameters`, if any,
// are a container's.
absl::StatusOr<Ffmpeg<AVCodecContext>> OpenDecoder(AVCodecID codec, int64_t max_pixels,
                                                   const AVCodecParameters* parameters = nullptr);

// For a codec that gives each packet's frame at once. DataLoss if it gives none, or a damaged one.
absl::StatusOr<Ffmpeg<AVFrame>> DecodePacket(AVCodecContext& decoder, std::string_view bytes);

// A view of the frame's first plane, if that is 8-bit luma. Otherwise empty.
cv::Mat LumaOf(const AVFrame& frame);

}  // namespace waymark
