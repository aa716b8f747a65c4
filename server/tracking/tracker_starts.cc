// How the tracker starts, goes blind, and starts again.
#include <algorithm>
#include <numbers>
#include <utility>

#include "common/guessed_step.h"
#include "server/filter/state_editing.h"
#include "server/tracking/tracker.h"

namespace waymark {
namespace {

constexpr int kMinFeaturesToStart = 12;
constexpr int kMinCornersToStart = 25;  // With one camera, where no stereo match has vetted them.
constexpr int kTriesBeforeRestart = 2;
constexpr int kFailedStartsToDoubtSource = 3;

constexpr double kBlindKeyframeSeconds = 0.5;
// More than the pose of a rig at rest in the dark wavers by.
constexpr double kBlindKeyframeMetres = 0.15;
constexpr double kBlindKeyframeRadians = 0.1;

}  // namespace

std::optional<Keyframe> Tracker::GoBlind(const FeatureFinder& finder, double seconds) {
  if (seconds_blind_ == 0 && !IsWaiting() && !motion_.Navigate(filter_))
    DoubtCamera(rest_.UnseenWay());
  seconds_blind_ += seconds;
  // Corners that go on and on without being found where they should be speak against the source.
  const std::optional<Navigation> navigation = motion_.Navigate(filter_);
  if (navigation && navigation->is_proven && failed_starts_ < kFailedStartsToDoubtSource) {
    state_ = motion_.Carries(seconds_blind_) ? TrackingState::kTracking : TrackingState::kCoasting;
    return TryToSeeAgain(finder);
  }
  if (seconds_unseen_ == 0 && (navigation || state_ == TrackingState::kCoasting)) {
    // The source that has just failed leaves the whole blind stretch a guess.
    seconds_unseen_ = seconds_blind_ - seconds;
    Coast(seconds);
  } else if (seconds_unseen_ > 0 || !motion_.Carries(seconds_blind_)) {
    // Once a stretch has been guessed, no sensor but the camera can make the pose good again.
    Coast(seconds);
  }
  return TryToStart(finder);
}

std::optional<Keyframe> Tracker::TryToSeeAgain(const FeatureFinder& finder) {
  const bool shows_enough = std::ssize(Detect(finder, {})) >= kMinFlowInliers;
  if (shows_enough) ++usable_frames_unseen_;
  const bool sees = shows_enough && failed_starts_ == 0 &&
                    (filter_.landmarks.empty() || usable_frames_unseen_ >= kTriesBeforeRestart);
  // Keyframes go on in the dark, so that the mapper can bend the path there.
  const Navigation navigation = motion_.Navigate(filter_).value();
  const Rigid3& step = filter_.local_from_camera;
  const bool has_moved =
      step.translation.norm() * navigation.metres_per_unit > kBlindKeyframeMetres ||
      LogRotation(step.rotation).norm() > kBlindKeyframeRadians;
  const bool is_due = std::min(seconds_since_keyframe_, seconds_blind_) > kBlindKeyframeSeconds &&
                      (shows_enough || has_moved);
  if (!sees && !is_due) return std::nullopt;
  failed_starts_ = shows_enough ? failed_starts_ + 1 : 0;
  Keyframe keyframe = MakeKeyframe(finder);
  keyframe.still = !shows_enough;
  if (shows_enough &&
      navigation.blind_sigma > std::numbers::sqrt3 * GuessedStep::kMaxPositionSigma) {
    ++segment_;
    keyframe.restarted = keyframe.starts_piece = true;
  }
  return keyframe;
}

void Tracker::DoubtCamera(double way) {
  auto variances = filter_.Covariance(FilterState::kCamera).diagonal().array();
  variances.head<3>() += way * way;
  variances.tail<3>() += std::min(way * way, 1.0);  // A radian a metre, as in a room.
}

void Tracker::Coast(double seconds) {
  motion_.Interrupt(filter_);
  seconds_unseen_ += seconds;
  const bool is_lost = state_ == TrackingState::kLost || seconds_unseen_ > options_.coast_seconds;
  state_ = is_lost ? TrackingState::kLost : TrackingState::kCoasting;
  // The old landmarks are sought right where they were. Only if that fails has the camera moved.
  if (IsWaiting()) {
    way_in_doubt_ += options_.motion.linear_sigma * seconds;
    return;
  }
  DoubtCamera(std::exchange(way_in_doubt_, 0));
  const MotionOptions unseen = ForSpeed(options_.motion, speed_seen_);
  if (is_lost) {
    DropFeatures();
    ForgetVelocity(unseen, seconds, filter_);
  } else {
    FadeVelocity(seconds_unseen_, seconds, filter_);
    Accelerate(
        {.linear_sigma = unseen.linear_sigma - options_.motion.linear_sigma, .angular_sigma = 0},
        seconds, filter_);
  }
}

std::optional<Keyframe> Tracker::TryToStart(const FeatureFinder& finder) {
  // A pair starts with one camera only once the other has been given up on, since it loses its
  // metres.
  if (rig().size() > 1 && !finder.is_stereo() && !health_.LeavesOneCamera()) return std::nullopt;
  if (IsBlocked(finder)) return std::nullopt;
  const std::vector<Feature> detected = Detect(finder, {});
  if (std::ssize(detected) <
      (finder.is_stereo() && !movers_.Pass() ? kMinFeaturesToStart : kMinCornersToStart))
    return std::nullopt;
  if (!features_.empty() && ++usable_frames_unseen_ < kTriesBeforeRestart) return std::nullopt;
  if (failed_starts_ > 0 && options_.flow) {
    // Noise, rain or a flickering screen has corners too. Each start makes a keyframe and a piece,
    // so after one that failed, the next waits until corners have been followed for a frame.
    DropFeatures();
    for (const Feature& feature : detected) features_.emplace(next_feature_id_++, feature);
    on_trial_ = true;
    return std::nullopt;
  }
  if (state_ == TrackingState::kInitializing) state_ = TrackingState::kTracking;
  if (seconds_unseen_ > 0) ++segment_;
  failed_starts_ = seconds_unseen_ > 0 ? 1 : 0;
  return Restart(finder, detected);
}

std::optional<Keyframe> Tracker::TryToBecomeMetric(const FeatureFinder& finder) {
  seconds_since_metric_try_ = 0;
  const std::vector<Feature> detected = Detect(finder, {});
  if (std::ranges::count_if(detected, &Feature::HasDepth) < kMinCornersToStart) return std::nullopt;
  // The speed was in the old units.
  filter_.covariance.diagonal().segment<3>(FilterState::kVelocity.row).array() +=
      kStartSpeedSigma * kStartSpeedSigma;
  return Restart(finder, detected);
}

void Tracker::DropFeatures() {
  features_.clear();
  RemoveLandmarks([](const FilterLandmark&) { return true; }, filter_);
}

Keyframe Tracker::Restart(const FeatureFinder& finder, const std::vector<Feature>& detected) {
  usable_frames_unseen_ = 0;
  rest_ = {};
  DropFeatures();
  motion_.Interrupt(filter_);
  scale_ = {.unit = scale_.unit + 1};  // Unless Adopt finds that no second camera gave depths.
  Keyframe keyframe = Adopt(finder, detected);
  keyframe.restarted = true;
  keyframe.starts_piece |=
      seconds_unseen_ > 0 &&
      !GuessedStep::Of(keyframe.previous_from_camera, keyframe.step_covariance).CanBridge();
  return keyframe;
}

}  // namespace waymark
