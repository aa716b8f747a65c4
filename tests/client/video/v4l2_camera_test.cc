#include "client/video/v4l2_camera.h"

#include <cerrno>
#include <deque>
#include <string>

#include <gtest/gtest.h>
#include <linux/videodev2.h>

#include "tests/support/test_support.h"

namespace waymark::client {
namespace {

// A driver with 64x48 YUYV in padded rows at 15 or 30 Hz. Its third frame is spoilt, and it is
// unplugged after the sixth.
class FakeDriver final : public V4l2Device {
 public:
  static constexpr uint32_t kStride = 160;

  bool Control(uint64_t request, void* argument) override {
    switch (request) {
      case VIDIOC_G_FMT:
      case VIDIOC_TRY_FMT:
      case VIDIOC_S_FMT:
        return Describe(static_cast<v4l2_format*>(argument)->fmt.pix);
      case VIDIOC_ENUM_FRAMESIZES:
        return List(*static_cast<v4l2_frmsizeenum*>(argument));
      case VIDIOC_ENUM_FRAMEINTERVALS:
        return List(*static_cast<v4l2_frmivalenum*>(argument));
      case VIDIOC_QBUF:
        queued_.push_back(static_cast<v4l2_buffer*>(argument)->index);
        return true;
      case VIDIOC_DQBUF:
        return Expose(*static_cast<v4l2_buffer*>(argument));
      default:
        return true;
    }
  }

  const char* Map(size_t /*length*/, uint32_t /*offset*/) override {
    return buffers_.emplace_back(kStride * 48, '\x80').data();
  }

  bool AwaitFrame() override { return ready_ = !queued_.empty(); }

 private:
  static bool Describe(v4l2_pix_format& pixels) {
    pixels.width = 64;
    pixels.height = 48;
    pixels.pixelformat = V4L2_PIX_FMT_YUYV;
    pixels.bytesperline = kStride;
    return true;
  }

  static bool List(v4l2_frmsizeenum& size) {
    size.type = V4L2_FRMSIZE_TYPE_DISCRETE;
    size.discrete = {64, 48};
    return size.index == 0 && size.pixel_format == V4L2_PIX_FMT_YUYV;
  }

  static bool List(v4l2_frmivalenum& interval) {
    interval.type = V4L2_FRMIVAL_TYPE_DISCRETE;
    interval.discrete = {1, 15 * (interval.index + 1)};
    return interval.index < 2;
  }

  bool Expose(v4l2_buffer& buffer) {
    errno = ready_ ? ENODEV : EAGAIN;
    if (!std::exchange(ready_, false) || ++frames_ > 6) return false;
    buffer.index = queued_.front();
    queued_.pop_front();
    std::string& bytes = buffers_.at(buffer.index);
    for (size_t i = 0; i < bytes.size(); i += 2)
      bytes[i] = static_cast<char>(frames_ + i / kStride);
    buffer.bytesused = frames_ == 3 ? 100 : bytes.size();
    buffer.timestamp = {frames_, 5};
    return true;
  }

  std::deque<std::string> buffers_;
  std::deque<uint32_t> queued_;
  bool ready_ = false;
  int frames_ = 0;
};

TEST(V4l2Camera, GivesTheLumaWithTheDriversStampsUntilItIsUnplugged) {
  const auto camera = Must(StartV4l2Camera(std::make_unique<FakeDriver>(), "cam", {{64, 48}, 20}));
  EXPECT_EQ(camera->traits().rate_hz, 30);
  for (int frame = 1; frame <= 6; ++frame) {
    const GrabbedImage image = Must(camera->Grab()).value();
    EXPECT_EQ(image.time_ns, frame * int64_t{1'000'000'000} + 5000);
    ASSERT_EQ(image.grey.empty(), frame == 3);
    if (frame == 3) continue;
    EXPECT_EQ(image.grey.at<uint8_t>(47, 63), frame + 47);
  }
  EXPECT_THAT(camera->Grab().status(),
              FailsWith(absl::StatusCode::kUnavailable, "cam: it has stopped"));
}

TEST(V4l2Camera, NamesItsSizesIfItLacksTheOneWanted) {
  EXPECT_THAT(StartV4l2Camera(std::make_unique<FakeDriver>(), "cam", {{640, 480}, 20}).status(),
              FailsWith(absl::StatusCode::kInvalidArgument, "it offers 64x48"));
}

}  // namespace
}  // namespace waymark::client
