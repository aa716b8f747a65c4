// Videos in any container and codec that FFmpeg reads.
#include <algorithm>
#include <cmath>
#include <string_view>
#include <utility>

#include <absl/strings/str_format.h>

#include "client/video/grabber.h"
#include "client/video/grey_frames.h"
#include "common/calibration.h"
#include "common/ffmpeg.h"
#include "common/file.h"
#include "common/status_macros.h"

extern "C" {
#include <libavformat/avformat.h>
#include <libavutil/display.h>
}

namespace waymark::client {
namespace {

constexpr double kAssumedVideoRateHz = 25;

class VideoGrabber final : public Grabber {
 public:
  VideoGrabber(std::string name, bool live) : name_(std::move(name)), traits_{.live = live} {}
  ~VideoGrabber() override { avformat_close_input(&container_); }

  absl::Status Open(const std::string& url, std::optional<double> stated_rate_hz) {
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
    NoteDoubts(stated_rate_hz.has_value());
    if (stated_rate_hz) {
      stretch_ = rate_hz() / *stated_rate_hz;
      traits_.rate_hz = *stated_rate_hz;
    }
    return absl::OkStatus();
  }

  Traits traits() const override { return traits_; }
  std::vector<Warning> warnings() const override { return warnings_; }

  absl::StatusOr<std::optional<GrabbedImage>> Grab() override {
    int result = 0;
    while ((result = avcodec_receive_frame(decoder_.get(), frame_.get())) == AVERROR(EAGAIN)) {
      if (!Feed()) return GrabbedImage{NextTime(AV_NOPTS_VALUE), {}};
    }
    if (result == AVERROR_EOF) return NextLost();
    if (result < 0) return InFile(name_, absl::DataLossError(FfmpegError(result)));
    const bool damaged = frame_->decode_error_flags != 0;
    return GrabbedImage{NextTime(frame_->best_effort_timestamp),
                        damaged ? cv::Mat() : GreyOf(*frame_, false)};
  }

 private:
  double rate_hz() const { return traits_.rate_hz > 0 ? traits_.rate_hz : kAssumedVideoRateHz; }

  void NoteDoubts(bool rate_is_stated) {
    // FFmpeg gives a bare stream that same rate.
    if (!rate_is_stated && (container_->iformat->flags & AVFMT_NOTIMESTAMPS) != 0 &&
        rate_hz() == kAssumedVideoRateHz) {
      warnings_.push_back(
          {"rate_assumed",
           absl::StrFormat("%s has no stamps, so %g frames a second are assumed; --rate states it",
                           name_, kAssumedVideoRateHz)});
    }
    const uint8_t* matrix = av_stream_get_side_data(stream_, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
    const double degrees =
        matrix == nullptr ? 0 : av_display_rotation_get(reinterpret_cast<const int32_t*>(matrix));
    if (std::abs(degrees) >= 1) {
      if (const int whole = static_cast<int>(std::lround(degrees)); whole % 90 == 0) {
        traits_.turn_degrees = (whole + 360) % 360;
      }
      warnings_.push_back(
          {"video_turned",
           absl::StrFormat(
               "%s has a rotation tag: players turn it by %.0f degrees, but it is read as it "
               "is stored; the calibration must be for that",
               name_, std::abs(degrees))});
    }
  }

  // False for a packet that is damaged.
  bool Feed() {
    do {
      av_packet_unref(packet_.get());
      if (av_read_frame(container_, packet_.get()) < 0)
        return avcodec_send_packet(decoder_.get(), nullptr) >= 0;
      const int64_t stamp = packet_->pts != AV_NOPTS_VALUE ? packet_->pts : packet_->dts;
      if (stamp == AV_NOPTS_VALUE) continue;
      const double unit_s = av_q2d(container_->streams[packet_->stream_index]->time_base);
      reached_s_ = std::max(reached_s_, unit_s * (static_cast<double>(stamp) + packet_->duration));
    } while (packet_->stream_index != stream_->index || packet_->size == 0);
    return avcodec_send_packet(decoder_.get(), packet_.get()) >= 0;
  }

  // The length that the file's header gives, or 0.
  double StatedSeconds() const {
    // FFmpeg shortens an AVI's duration to what is left of the file, but keeps its count.
    if (std::string_view(container_->iformat->name) == "avi")
      return stream_->nb_frames * av_q2d(stream_->time_base);
    if (traits_.live || container_->duration_estimation_method != AVFMT_DURATION_FROM_STREAM)
      return 0;
    const int64_t start = container_->start_time == AV_NOPTS_VALUE ? 0 : container_->start_time;
    return (static_cast<double>(container_->duration) + std::min<int64_t>(start, 0)) / AV_TIME_BASE;
  }

  // By length and not by count, since a whole file may skip frames or hide them by an edit list.
  std::optional<GrabbedImage> NextLost() {
    constexpr double kSlackFrames = 2;    // The last packet's duration is often unknown.
    constexpr double kMostCounted = 1e5;  // A damaged header may state anything.
    const double stated_s = StatedSeconds();
    const double lost = std::round((stated_s - reached_s_) * stretch_ * rate_hz());
    if (reached_s_ == 0 || lost <= kSlackFrames || lost_ >= std::min(lost, kMostCounted))
      return std::nullopt;
    ++lost_;
    return GrabbedImage{
        .time_ns = NextTime(AV_NOPTS_VALUE),
        .fault =
            InFile(name_, absl::OutOfRangeError(absl::StrFormat(
                              "it is cut short, after %.2f s of %.2f s", reached_s_, stated_s)))};
  }

  int64_t NextTime(int64_t stamp) {
    const int64_t step_ns = std::llround(1e9 / rate_hz());
    last_ns_ =
        stamp != AV_NOPTS_VALUE
            ? std::llroundl(stretch_ * av_rescale_q(stamp, stream_->time_base, {1, 1'000'000'000}))
            : last_ns_.value_or(-step_ns) + step_ns;
    return *last_ns_;
  }

  const std::string name_;
  Traits traits_;
  std::vector<Warning> warnings_;
  AVFormatContext* container_ = nullptr;
  const AVStream* stream_ = nullptr;
  Ffmpeg<AVCodecContext> decoder_;
  const Ffmpeg<AVPacket> packet_{av_packet_alloc()};
  const Ffmpeg<AVFrame> frame_{av_frame_alloc()};
  std::optional<int64_t> last_ns_;
  long double stretch_ = 1;  // Of the file's stamps, for a rate that the user has stated.
  double reached_s_ = 0;     // The end of the latest packet of any stream, on the file's clock.
  int lost_ = 0;
};

absl::StatusOr<std::unique_ptr<Grabber>> OpenVideo(const std::string& url, const std::string& name,
                                                   bool live, std::optional<double> rate_hz) {
  auto grabber = std::make_unique<VideoGrabber>(name, live);
  WAYMARK_RETURN_IF_ERROR(grabber->Open(url, rate_hz));
  return grabber;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Grabber>> OpenVideoFile(const std::filesystem::path& file,
                                                       std::optional<double> rate_hz) {
  return OpenVideo("file:" + file.string(), file, false, rate_hz);
}

absl::StatusOr<std::unique_ptr<Grabber>> OpenVideoPipe(int descriptor, const std::string& name) {
  return OpenVideo("pipe:" + std::to_string(descriptor), name, true, std::nullopt);
}

}  // namespace waymark::client
