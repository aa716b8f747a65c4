#include "server/session/preview.h"

namespace waymark {
namespace {

constexpr std::chrono::milliseconds kPreviewInterval(200);
constexpr std::chrono::seconds kPreviewInterest(2);

}  // namespace

void PreviewSlot::Offer(const cv::Mat& image, const std::vector<Eigen::Vector2f>& landmark_pixels,
                        int64_t time_ns) {
  const Clock::time_point now = Clock::now();
  const std::lock_guard lock(mutex_);
  if (now > wanted_until_) {
    latest_.reset();
  } else if (now - taken_at_ >= kPreviewInterval) {
    latest_ = std::make_shared<const Preview>(Preview{image.clone(), landmark_pixels, time_ns});
    taken_at_ = now;
    offered_.notify_all();
  }
}

std::shared_ptr<const Preview> PreviewSlot::Await() {
  std::unique_lock lock(mutex_);
  wanted_until_ = Clock::now() + kPreviewInterest;
  offered_.wait_for(lock, std::chrono::seconds(1), [this] { return latest_ != nullptr; });
  return latest_;
}

}  // namespace waymark
