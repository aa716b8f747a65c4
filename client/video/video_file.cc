// Videos in any container and codec that FFmpeg reads.
#include <algorithm>
#include <cmath>
#include <utility>

#include "client/video/grabber.h"
#include "client/video/grey_frames.h"
#include "common/calibration.h"
#include "common/ffmpeg.h"
#include "common/file.h"
#include "common/status_macros.h"

extern "C" {
#include <libavformat/avformat.h>
}

namespace waymark::client {
namespace {

class VideoGrabber final : public Grabber {
 public:
  VideoGrabber(std::string name, bool live) : name_(std::move(name)), traits_{.live = live} {}
  ~VideoGrabber() override { avformat_close_input(&container_); }

  absl::Status Open(const std::string& url) {
    SilenceFfmpeg();
    AVDictionary* options = nullptr;
    av_dict_set(&options, "protocol_whitelist", "file,pipe", 0);  // A playlist could name any host.
    const int result =
        avformat_open_input(&container_, url.c_str(),
                            traits_.live ? av_find_input_format("matroska") : nullptr, &options);
    av_dict_free(&options);
    // This reads ahead, which a live stream neither needs nor can afford.
    if (result >= 0 && !traits_.live) avformat_find_stream_info(container_, nullptr);
    const int index = result < 0
                          ? result
                          : av_find_best_stream(container_, AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
    if (index < 0)
      return InFile(name_, absl::InvalidArgumentError("it gives no video: " + FfmpegError(index)));
    stream_ = container_->streams[index];
    auto decoder = OpenDecoder(stream_->codecpar->codec_id,
                               int64_t{2} * kMaxImageSide * kMaxImageSide, stream_->codecpar);
    if (!decoder.ok()) return InFile(name_, decoder.status());
    decoder_ = *std::move(decoder);
    const AVRational rate =
        stream_->avg_frame_rate.num > 0 ? stream_->avg_frame_rate : stream_->r_frame_rate;
    traits_.rate_hz = rate.num > 0 && rate.den > 0 ? av_q2d(rate) : 0;
    traits_.count = stream_->nb_frames > 0
                        ? stream_->nb_frames
                        : std::llround(std::max<int64_t>(container_->duration, 0) *
                                       traits_.rate_hz / AV_TIME_BASE);
    return absl::OkStatus();
  }

  Traits traits() const override { return traits_; }

  absl::StatusOr<std::optional<GrabbedImage>> Grab() override {
    int result = 0;
    while ((result = avcodec_receive_frame(decoder_.get(), frame_.get())) == AVERROR(EAGAIN)) {
      if (!Feed()) return GrabbedImage{NextTime(AV_NOPTS_VALUE), {}};
    }
    if (result == AVERROR_EOF) return std::nullopt;
    if (result < 0) return InFile(name_, absl::DataLossError(FfmpegError(result)));
    const bool damaged = frame_->decode_error_flags != 0;
    return GrabbedImage{NextTime(frame_->best_effort_timestamp),
                        damaged ? cv::Mat() : GreyOf(*frame_, false)};
  }

 private:
  // False for a packet that is damaged. A file that is cut short just ends.
  bool Feed() {
    do {
      av_packet_unref(packet_.get());
      if (av_read_frame(container_, packet_.get()) < 0)
        return avcodec_send_packet(decoder_.get(), nullptr) >= 0;
    } while (packet_->stream_index != stream_->index || packet_->size == 0);
    return avcodec_send_packet(decoder_.get(), packet_.get()) >= 0;
  }

  int64_t NextTime(int64_t stamp) {
    constexpr double kAssumedRateHz = 25;
    const int64_t step_ns =
        std::llround(1e9 / (traits_.rate_hz > 0 ? traits_.rate_hz : kAssumedRateHz));
    last_ns_ = stamp != AV_NOPTS_VALUE ? av_rescale_q(stamp, stream_->time_base, {1, 1'000'000'000})
                                       : last_ns_.value_or(-step_ns) + step_ns;
    return *last_ns_;
  }

  const std::string name_;
  Traits traits_;
  AVFormatContext* container_ = nullptr;
  const AVStream* stream_ = nullptr;
  Ffmpeg<AVCodecContext> decoder_;
  const Ffmpeg<AVPacket> packet_{av_packet_alloc()};
  const Ffmpeg<AVFrame> frame_{av_frame_alloc()};
  std::optional<int64_t> last_ns_;
};

absl::StatusOr<std::unique_ptr<Grabber>> OpenVideo(const std::string& url, const std::string& name,
                                                   bool live) {
  auto grabber = std::make_unique<VideoGrabber>(name, live);
  WAYMARK_RETURN_IF_ERROR(grabber->Open(url));
  return grabber;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Grabber>> OpenVideoFile(const std::filesystem::path& file) {
  return OpenVideo("file:" + file.string(), file, false);
}

absl::StatusOr<std::unique_ptr<Grabber>> OpenVideoPipe(int descriptor, const std::string& name) {
  return OpenVideo("pipe:" + std::to_string(descriptor), name, true);
}

}  // namespace waymark::client
