#include "server/tracking/scale_watch.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace waymark {
namespace {

constexpr double kSecondsPerSample = 0.75;  // More than a step, so that the bob averages out.
constexpr size_t kSamplesKept = 6;
// A wearer who comes up to a table may be three times as near, at a third of the speed.
constexpr double kSlipFactor = 4;
constexpr double kSameFactor = 2;

}  // namespace

void ScaleWatch::AddStep(const Vector6d& step, double seconds) {
  next_.seconds += seconds;
  next_.length += step.head<3>().norm();
}

void ScaleWatch::AddKeyframe(double scene_distance) {
  if (next_.seconds < kSecondsPerSample || next_.length <= 0) return;
  next_.log_distance = std::log(scene_distance);
  const Sample now = std::exchange(next_, {});
  has_slipped_ = std::ranges::any_of(samples_, [&](const Sample& then) {
    const double of_speed = std::log(now.length / now.seconds * then.seconds / then.length);
    const double of_distance = now.log_distance - then.log_distance;
    return std::abs(of_speed - of_distance) < std::log(kSameFactor) &&
           std::min(std::abs(of_speed), std::abs(of_distance)) > std::log(kSlipFactor);
  });
  samples_.push_back(now);
  if (samples_.size() > kSamplesKept) samples_.pop_front();
}

}  // namespace waymark
