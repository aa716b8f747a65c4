#include "client/video/v4l2_camera.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <set>
#include <system_error>
#include <utility>
#include <vector>

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <fcntl.h>
#include <linux/videodev2.h>
#include <opencv2/core.hpp>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/file.h"
#include "common/image_codec.h"
#include "common/status_macros.h"

namespace waymark::client {
namespace {

constexpr int kFrameTimeoutMs = 5000;
constexpr uint32_t kBufferCount = 4;

struct PixelLayout {
  uint32_t code;
  int bytes;  // For each pixel of the first plane; 0 for JPEG.
  int luma;   // Which of them holds the brightness.
};

// The cheapest first. JPEG comes last, but is often the only one that is fast enough over USB 2.
constexpr std::array<PixelLayout, 8> kLayouts = {{{V4L2_PIX_FMT_GREY, 1, 0},
                                                  {V4L2_PIX_FMT_NV12, 1, 0},
                                                  {V4L2_PIX_FMT_YUV420, 1, 0},
                                                  {V4L2_PIX_FMT_YUYV, 2, 0},
                                                  {V4L2_PIX_FMT_UYVY, 2, 1},
                                                  {V4L2_PIX_FMT_Y16, 2, 1},
                                                  {V4L2_PIX_FMT_MJPEG, 0, 0},
                                                  {V4L2_PIX_FMT_JPEG, 0, 0}}};

class SystemDevice final : public V4l2Device {
 public:
  explicit SystemDevice(int descriptor) : descriptor_(descriptor) {}
  ~SystemDevice() override {
    for (const auto& [start, length] : maps_) munmap(start, length);
    close(descriptor_);
  }

  bool Control(uint64_t request, void* argument) override {
    return TEMP_FAILURE_RETRY(ioctl(descriptor_, request, argument)) == 0;
  }

  const char* Map(size_t length, uint32_t offset) override {
    void* start = mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor_, offset);
    return start == MAP_FAILED ? nullptr
                               : static_cast<char*>(maps_.emplace_back(start, length).first);
  }

  bool AwaitFrame() override {
    pollfd wanted = {descriptor_, POLLIN, 0};
    return TEMP_FAILURE_RETRY(poll(&wanted, 1, kFrameTimeoutMs)) > 0;
  }

 private:
  const int descriptor_;
  std::vector<std::pair<void*, size_t>> maps_;
};

class V4l2Camera final : public Grabber {
 public:
  V4l2Camera(std::unique_ptr<V4l2Device> device, std::string name)
      : device_(std::move(device)), name_(std::move(name)) {}

  absl::Status Start(const CameraRequest& request) {
    format_.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    if (!device_->Control(VIDIOC_G_FMT, &format_)) {
      return InFile(name_,
                    absl::InvalidArgumentError("it is not a V4L2 capture device; a camera often "
                                               "has two, of which the first gives images"));
    }
    WAYMARK_RETURN_IF_ERROR(
        ChooseFormat(request.size.empty() ? size() : request.size, request.rate_hz));
    if (!device_->Control(VIDIOC_S_FMT, &format_)) return Failure("cannot set its format");
    SetRate(request.rate_hz);

    v4l2_requestbuffers wanted = {};
    wanted.count = kBufferCount;
    wanted.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    wanted.memory = V4L2_MEMORY_MMAP;
    if (!device_->Control(VIDIOC_REQBUFS, &wanted)) return Failure("cannot get buffers");
    for (uint32_t index = 0; index < wanted.count; ++index) {
      v4l2_buffer buffer = Buffer(index);
      if (!device_->Control(VIDIOC_QUERYBUF, &buffer) ||
          buffers_.emplace_back(device_->Map(buffer.length, buffer.m.offset)) == nullptr ||
          !device_->Control(VIDIOC_QBUF, &buffer)) {
        return Failure("cannot map a buffer");
      }
    }
    if (!device_->Control(VIDIOC_STREAMON, &wanted.type))
      return Failure("cannot start; two cameras may need separate USB buses");
    return absl::OkStatus();
  }

  Traits traits() const override { return {.live = true, .rate_hz = rate_hz_}; }

  absl::StatusOr<std::optional<GrabbedImage>> Grab() override {
    v4l2_buffer buffer = Buffer(0);
    while (!device_->Control(VIDIOC_DQBUF, &buffer)) {
      if (errno != EAGAIN) return Failure("it has stopped");
      if (!device_->AwaitFrame())
        return InFile(name_, absl::UnavailableError("it gives no more frames"));
    }
    GrabbedImage image = {
        buffer.timestamp.tv_sec * int64_t{1'000'000'000} + buffer.timestamp.tv_usec * 1000, {}};
    if ((buffer.flags & V4L2_BUF_FLAG_ERROR) == 0)
      image.grey = ToGrey({buffers_.at(buffer.index), buffer.bytesused});
    if (!device_->Control(VIDIOC_QBUF, &buffer)) return Failure("it has stopped");
    return image;
  }

 private:
  static v4l2_buffer Buffer(uint32_t index) {
    v4l2_buffer buffer = {};
    buffer.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    buffer.memory = V4L2_MEMORY_MMAP;
    buffer.index = index;
    return buffer;
  }

  cv::Size size() const {
    return {static_cast<int>(format_.fmt.pix.width), static_cast<int>(format_.fmt.pix.height)};
  }

  absl::Status Failure(const std::string& what) const {
    return InFile(
        name_, absl::UnavailableError(what + " (" + std::generic_category().message(errno) + ")"));
  }

  // The first layout that reaches the rate at this size, or else the fastest.
  absl::Status ChooseFormat(cv::Size wanted, double rate_hz) {
    double best_hz = 0;
    std::set<std::string> sizes;
    for (const PixelLayout& layout : kLayouts) {
      v4l2_frmsizeenum offered = {};
      offered.pixel_format = layout.code;
      for (; device_->Control(VIDIOC_ENUM_FRAMESIZES, &offered) &&
             offered.type == V4L2_FRMSIZE_TYPE_DISCRETE;
           ++offered.index) {
        sizes.insert(absl::StrFormat("%dx%d", offered.discrete.width, offered.discrete.height));
      }
      v4l2_format tried = {};
      tried.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
      v4l2_pix_format& pixels = tried.fmt.pix;
      pixels.width = wanted.width;
      pixels.height = wanted.height;
      pixels.pixelformat = layout.code;
      if (!device_->Control(VIDIOC_TRY_FMT, &tried) || pixels.pixelformat != layout.code ||
          std::cmp_not_equal(pixels.width, wanted.width) ||
          std::cmp_not_equal(pixels.height, wanted.height)) {
        continue;
      }
      const std::vector<double> rates = RatesOf(pixels);
      if (const double hz = rates.empty() ? rate_hz : std::min(rates.back(), rate_hz);
          hz > best_hz) {
        best_hz = hz;
        format_ = tried;
        layout_ = layout;
      }
    }
    if (best_hz > 0) return absl::OkStatus();
    return InFile(name_,
                  absl::InvalidArgumentError(absl::StrFormat(
                      "it gives no %dx%d images in grey, YUV or JPEG; it offers %s", wanted.width,
                      wanted.height, sizes.empty() ? "none" : absl::StrJoin(sizes, ", "))));
  }

  // Rising. Empty unless the driver lists them.
  std::vector<double> RatesOf(const v4l2_pix_format& pixels) const {
    v4l2_frmivalenum interval = {};
    interval.pixel_format = pixels.pixelformat;
    interval.width = pixels.width;
    interval.height = pixels.height;
    std::vector<double> rates;
    for (; device_->Control(VIDIOC_ENUM_FRAMEINTERVALS, &interval) &&
           interval.type == V4L2_FRMIVAL_TYPE_DISCRETE;
         ++interval.index) {
      rates.push_back(static_cast<double>(interval.discrete.denominator) /
                      std::max(interval.discrete.numerator, 1U));
    }
    std::ranges::sort(rates);
    return rates;
  }

  // The lowest that is enough. A driver that cannot set it keeps its own.
  void SetRate(double wanted_hz) {
    const std::vector<double> rates = RatesOf(format_.fmt.pix);
    const auto enough = std::ranges::lower_bound(rates, 0.99 * wanted_hz);
    v4l2_streamparm parameters = {};
    parameters.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
    v4l2_fract& interval = parameters.parm.capture.timeperframe;
    interval = {1000, static_cast<uint32_t>(
                          std::lround(1000 * (enough == rates.end() ? wanted_hz : *enough)))};
    if (device_->Control(VIDIOC_S_PARM, &parameters) && interval.numerator > 0) {
      rate_hz_ = static_cast<double>(interval.denominator) / interval.numerator;
    }
  }

  cv::Mat ToGrey(std::string_view bytes) const {
    if (layout_.bytes == 0) return DecodeImage({ImageEncoding::kJpeg, bytes}).value_or(cv::Mat());
    const size_t stride =
        std::max(format_.fmt.pix.bytesperline, layout_.bytes * format_.fmt.pix.width);
    cv::Mat grey;
    if (bytes.size() >= stride * size().height) {
      cv::extractChannel(
          cv::Mat(size(), CV_8UC(layout_.bytes), const_cast<char*>(bytes.data()), stride), grey,
          layout_.luma);
    }
    return grey;
  }

  const std::unique_ptr<V4l2Device> device_;
  const std::string name_;
  v4l2_format format_ = {};
  PixelLayout layout_ = {};
  double rate_hz_ = 0;
  std::vector<const char*> buffers_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<V4l2Device>> OpenV4l2Device(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC);
  if (descriptor >= 0) return std::make_unique<SystemDevice>(descriptor);
  const char* advice = errno == EACCES ? "; on Debian, the group video may use cameras" : "";
  return InFile(path, absl::InvalidArgumentError(std::generic_category().message(errno) + advice));
}

absl::StatusOr<std::unique_ptr<Grabber>> StartV4l2Camera(std::unique_ptr<V4l2Device> device,
                                                         const std::string& name,
                                                         const CameraRequest& request) {
  auto camera = std::make_unique<V4l2Camera>(std::move(device), name);
  WAYMARK_RETURN_IF_ERROR(camera->Start(request));
  return camera;
}

}  // namespace waymark::client
