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

cv::RNG NoiseFor(uint64_t seed, uint64_t index) {
  return {(seed * 0x100000001b3 + index + 1) * 0x9e3779b97f4a7c15};
}

Rigid3 Measure(const Rigid3& truth, const CompanionCalibration& companion, cv::RNG& random) {
  Vector6d error;
  for (double& value : error) value = random.gaussian(1);
  return {ExpRotation(companion.rotation_sigma * error.tail<3>()) * truth.rotation,
          truth.translation + companion.position_sigma * error.head<3>()};
}

}  // namespace

Simulator::Simulator(Walk walk)
    : walk_(std::move(walk)), renderers_(walk_.rig.cameras.begin(), walk_.rig.cameras.end()) {
  if (walk_.rig.companion && walk_.first_from_companion) {
    companion_renderer_.emplace(walk_.rig.companion->camera);
  }
}

size_t Simulator::frame_count() const { return std::llround(walk_.seconds * walk_.rate_hz); }

TimedPose Simulator::PoseAt(size_t index) const {
  const double seconds = static_cast<double>(index) / walk_.rate_hz;
  return {std::llround(seconds * 1e9), walk_.path(seconds)};
}

SimulatedFrame Simulator::Render(size_t index) const {
  const auto [time_ns, world_from_first] = PoseAt(index);
  SimulatedFrame frame = {time_ns, world_from_first, {}};
  cv::RNG random = NoiseFor(walk_.noise_seed, index);
  for (size_t i = 0; i < renderers_.size(); ++i) {
    const Rigid3 world_from_camera = world_from_first * walk_.rig.cameras[i].first_from_camera;
    frame.images.push_back(
        Degrade(renderers_[i].Render(walk_.scene, world_from_camera), walk_.noise_sigma, random));
  }
  if (walk_.rig.wheels) frame.wheels = ReadWheels(*walk_.rig.wheels, index);
  if (walk_.rig.companion && companion_renderer_) {
    const Rigid3 truth = walk_.first_from_companion(static_cast<double>(index) / walk_.rate_hz);
    frame.companion_image =
        Degrade(companion_renderer_->Render(walk_.scene, world_from_first * truth),
                walk_.noise_sigma, random);
    frame.first_from_companion = Measure(truth, *walk_.rig.companion, random);
  }
  return frame;
}

std::vector<WheelReading> Simulator::ReadWheels(const WheelCalibration& wheels,
                                                size_t index) const {
  const double rate_hz = walk_.wheel_rate_hz;
  const auto readings_up_to = [&](size_t frame) {
    return static_cast<size_t>(static_cast<double>(frame) * rate_hz / walk_.rate_hz + 1e-9) + 1;
  };
  const auto world_from_body = [&](size_t reading) {
    return walk_.path(static_cast<double>(reading) / rate_hz) * wheels.body_from_camera.Inverse();
  };
  cv::RNG random = NoiseFor(~walk_.noise_seed, index);
  std::vector<WheelReading> readings;
  for (size_t i = index == 0 ? 0 : readings_up_to(index - 1); i < readings_up_to(index); ++i) {
    const Vector6d twist = rate_hz * (world_from_body(i).Inverse() * world_from_body(i + 1)).Log();
    readings.push_back({std::llround(static_cast<double>(i) / rate_hz * 1e9),
                        walk_.wheel_scale * twist[0] + random.gaussian(wheels.speed_sigma),
                        twist[5] + random.gaussian(wheels.turn_rate_sigma)});
  }
  return readings;
}

Trajectory Simulator::GroundTruth() const {
  Trajectory truth(frame_count());
  for (size_t i = 0; i < truth.size(); ++i) truth[i] = PoseAt(i);
  return truth;
}

}  // namespace waymark::sim
