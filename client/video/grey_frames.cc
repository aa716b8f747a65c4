#include "client/video/grey_frames.h"

#include <array>
#include <memory>
#include <utility>

#include <opencv2/imgproc.hpp>

#include "common/calibration.h"
#include "common/ffmpeg.h"

extern "C" {
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

namespace waymark::client {
namespace {

using std::string_view_literals::operator""sv;

// By how a file starts.
constexpr std::array<std::pair<std::string_view, AVCodecID>, 11> kStillCodecs = {
    {{"P2", AV_CODEC_ID_PGM},
     {"P5", AV_CODEC_ID_PGM},
     {"P3", AV_CODEC_ID_PPM},
     {"P6", AV_CODEC_ID_PPM},
     {"P7", AV_CODEC_ID_PAM},
     {"BM", AV_CODEC_ID_BMP},
     {"II*", AV_CODEC_ID_TIFF},
     {"MM\0*"sv, AV_CODEC_ID_TIFF},
     {"RIFF", AV_CODEC_ID_WEBP},
     {"\0\0\0\x0cjP"sv, AV_CODEC_ID_JPEG2000},
     {"\xff\x4f\xff\x51", AV_CODEC_ID_JPEG2000}}};

}  // namespace

cv::Mat GreyOf(const AVFrame& frame, bool keep_depth) {
  if (const cv::Mat luma = LumaOf(frame); !luma.empty()) return luma.clone();
  const auto from = static_cast<AVPixelFormat>(frame.format);
  const AVPixFmtDescriptor* format = av_pix_fmt_desc_get(from);
  if (format == nullptr || (format->flags & AV_PIX_FMT_FLAG_FLOAT) != 0) return {};
  const bool deep = keep_depth && format->comp[0].depth > 8;
  // Colour goes by way of RGB, so that it gets the weights of the other formats.
  const bool colour = (format->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL)) != 0;
  const AVPixelFormat to = colour ? (deep ? AV_PIX_FMT_RGB48 : AV_PIX_FMT_RGB24)
                                  : (deep ? AV_PIX_FMT_GRAY16 : AV_PIX_FMT_GRAY8);
  const std::unique_ptr<SwsContext, decltype(&sws_freeContext)> scaler(
      sws_getContext(frame.width, frame.height, from, frame.width, frame.height, to, SWS_POINT,
                     nullptr, nullptr, nullptr),
      sws_freeContext);
  if (!scaler) return {};
  // The library may write a little past the end of a row.
  const cv::Mat padded(frame.height + 1, (frame.width + 127) / 64 * 64,
                       CV_MAKETYPE(deep ? CV_16U : CV_8U, colour ? 3 : 1));
  const std::array<uint8_t*, 4> planes = {padded.data};
  const std::array<int, 4> strides = {static_cast<int>(padded.step)};
  sws_scale(scaler.get(), frame.data, frame.linesize, 0, frame.height, planes.data(),
            strides.data());
  cv::Mat grey = padded(cv::Rect(0, 0, frame.width, frame.height));
  if (colour) cv::cvtColor(grey, grey, cv::COLOR_RGB2GRAY);
  return grey;
}

cv::Mat DecodeStillImage(std::string_view bytes) {
  for (const auto& [start, codec] : kStillCodecs) {
    if (!bytes.starts_with(start)) continue;
    const auto decoder = OpenDecoder(codec, int64_t{2} * kMaxImageSide * kMaxImageSide);
    const auto frame = decoder.ok() ? DecodePacket(**decoder, bytes) : decoder.status();
    if (frame.ok()) return GreyOf(**frame, true);
  }
  return {};
}

}  // namespace waymark::client
