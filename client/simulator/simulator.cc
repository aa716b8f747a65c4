#include "client/simulator/simulator.h"

#include <cmath>
#include <utility>

#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

namespace waymark::sim {
namespace {

constexpr double kLensBlurPx = 0.5;

// What a real lens and sensor do to a perfect image.
cv::Mat Degrade(const cv::Mat& perfect, double noise_sigma, cv::RNG& random) {
  cv::Mat light;
  perfect.convertTo(light, CV_32F);
  cv::GaussianBlur(light, light, {3, 3}, kLensBlurPx);
  cv::Mat noise(light.size(), CV_32F);
  random.fill(noise, cv::RNG::NORMAL, 0, noise_sigma);
  cv::Mat image;
  cv::add(light, noise, image, cv::noArray(), CV_8U);
  return image;
}

}  // namespace

Simulator::Simulator(Walk walk)
    : walk_(std::move(walk)), renderers_(walk_.rig.cameras.begin(), walk_.rig.cameras.end()) {}

size_t Simulator::frame_count() const { return std::llround(walk_.seconds * walk_.rate_hz); }

TimedPose Simulator::PoseAt(size_t index) const {
  const double seconds = static_cast<double>(index) / walk_.rate_hz;
  return {std::llround(seconds * 1e9), walk_.path(seconds)};
}

SimulatedFrame Simulator::Render(size_t index) const {
  const auto [time_ns, world_from_first] = PoseAt(index);
  SimulatedFrame frame = {time_ns, world_from_first, {}};
  cv::RNG random((walk_.noise_seed * 0x100000001b3 + index + 1) * 0x9e3779b97f4a7c15);
  for (size_t i = 0; i < renderers_.size(); ++i) {
    const Rigid3 world_from_camera = world_from_first * walk_.rig.cameras[i].first_from_camera;
    frame.images.push_back(
        Degrade(renderers_[i].Render(walk_.scene, world_from_camera), walk_.noise_sigma, random));
  }
  return frame;
}

Trajectory Simulator::GroundTruth() const {
  Trajectory truth(frame_count());
  for (size_t i = 0; i < truth.size(); ++i) truth[i] = PoseAt(i);
  return truth;
}

}  // namespace waymark::sim
