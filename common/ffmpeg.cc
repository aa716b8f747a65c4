#include "common/ffmpeg.h"

#include <array>
#include <cstring>
#include <mutex>

extern "C" {
#include <libavutil/pixdesc.h>
}

namespace waymark {

std::string FfmpegError(int code) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(code, text.data(), text.size());
  return text.data();
}

void SilenceFfmpeg() {
  static std::once_flag once;
  std::call_once(once, av_log_set_level, AV_LOG_QUIET);
}

absl::StatusOr<Ffmpeg<AVCodecContext>> OpenDecoder(AVCodecID codec, int64_t max_pixels,
                                                   const AVCodecParameters* parameters) {
  SilenceFfmpeg();
  const AVCodec* found = avcodec_find_decoder(codec);
  Ffmpeg<AVCodecContext> decoder(avcodec_alloc_context3(found));
  if (found != nullptr && decoder &&
      (parameters == nullptr || avcodec_parameters_to_context(decoder.get(), parameters) >= 0)) {
    decoder->thread_count = 1;
    decoder->max_pixels = max_pixels;
    if (avcodec_open2(decoder.get(), found, nullptr) >= 0) return decoder;
  }
  return absl::InvalidArgumentError(std::string("there is no decoder for ") +
                                    avcodec_get_name(codec));
}

absl::StatusOr<Ffmpeg<AVFrame>> DecodePacket(AVCodecContext& decoder, std::string_view bytes) {
  // An empty packet would end the stream.
  if (bytes.empty()) return absl::DataLossError("it is empty");
  const Ffmpeg<AVPacket> packet(av_packet_alloc());
  Ffmpeg<AVFrame> frame(av_frame_alloc());
  if (!packet || !frame || av_new_packet(packet.get(), static_cast<int>(bytes.size())) < 0) {
    return absl::ResourceExhaustedError("no memory to decode an image");
  }
  std::memcpy(packet->data, bytes.data(), bytes.size());
  int result = avcodec_send_packet(&decoder, packet.get());
  if (result >= 0) result = avcodec_receive_frame(&decoder, frame.get());
  if (result < 0 || frame->decode_error_flags != 0 || (frame->flags & AV_FRAME_FLAG_CORRUPT) != 0) {
    return absl::DataLossError("it is damaged or cut short");
  }
  return frame;
}

cv::Mat LumaOf(const AVFrame& frame) {
  const AVPixFmtDescriptor* format = av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  constexpr uint64_t kNotLuma = AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_BAYER;
  if (format == nullptr || (format->flags & kNotLuma) != 0 || format->comp[0].depth != 8 ||
      format->comp[0].step != 1 || frame.linesize[0] < frame.width) {
    return {};
  }
  return {frame.height, frame.width, CV_8U, frame.data[0], static_cast<size_t>(frame.linesize[0])};
}

}  // namespace waymark
