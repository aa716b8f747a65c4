#include "server/tracking/tracker.h"

#include <cmath>
#include <utility>

#include "common/status_macros.h"
#include "server/filter/consensus.h"
#include "server/filter/motion_model.h"
#include "server/filter/state_editing.h"
#include "server/tracking/bootstrap.h"
#include "server/tracking/feature_upkeep.h"
#include "server/tracking/flow_step.h"

namespace waymark {
namespace {

// A frame is tracked if it confirms this many landmarks, or if flow agrees on this many features.
constexpr int kMinLandmarks = 6;
constexpr int kMinFlowAgreeing = 10;
constexpr int kMinFeaturesToStart = 12;
constexpr int kMinCornersToStart = 25;  // With one camera, where no stereo match has vetted them.
constexpr int kTriesBeforeRestart = 2;

// A start may be in mid-stride, or in a car.
constexpr double kStartSpeedSigma = 5;
constexpr double kStartTurnRateSigma = 1;
constexpr double kOriginSigma = 1e-4;  // So that every reported covariance can be inverted.

// While coasting, the velocity fades with these time constants. Heads do not turn for long.
constexpr double kSpeedFadeSeconds = 3;
constexpr double kTurnFadeSeconds = 0.15;
constexpr double kTurnHeldSeconds = 0.2;

}  // namespace

Tracker::Tracker(const TrackerOptions& options, Rig rig)
    : options_(options),
      rig_(std::move(rig)),
      landmarks_(options.landmarks, rig_),
      policy_(options.keyframes) {
  auto variances = filter_.covariance.diagonal();
  variances.segment<3>(FilterState::kVelocityRow).setConstant(kStartSpeedSigma * kStartSpeedSigma);
  variances.segment<3>(FilterState::kVelocityRow + 3)
      .setConstant(kStartTurnRateSigma * kStartTurnRateSigma);
  variances.segment<6>(FilterState::kOriginRow).setConstant(kOriginSigma * kOriginSigma);
}

absl::StatusOr<TrackedFrame> Tracker::Track(const Frame& frame) {
  stages_.Start();
  TrackedFrame tracked;
  const double seconds = clock_.Advance(frame.time_ns, tracked.warnings);
  std::swap(previous_, left_);
  BuildPyramid(frame.images[0], left_);
  if (rig_.size() > 1) {
    right_.Smooth(frame.images[1]);
    WAYMARK_RETURN_IF_ERROR(monitor_.Check(rig_, left_[0], right_, tracked.warnings));
  }
  stages_.Lap("pyramid");
  const FeatureFinder finder(options_.sighting, rig_, left_[0], right_);

  if (state_ == TrackingState::kInitializing) {
    if (!monitor_.suspects_swap()) tracked.keyframe = TryToStart(finder);
  } else {
    const int followed = Predict(seconds);
    const int confirmed =
        bootstrapping_ ? Bootstrap(finder, features_, filter_) : Correct(finder, seconds);
    if (confirmed >= kMinLandmarks || followed >= kMinFlowAgreeing) {
      state_ = TrackingState::kTracking;
      seconds_unseen_ = 0;
      usable_frames_unseen_ = 0;
      if (policy_.IsDue(filter_.local_from_camera, features_))
        tracked.keyframe = MakeKeyframe(finder);
    } else {
      Coast(seconds);
      tracked.keyframe = TryToStart(finder);
    }
  }
  stages_.Lap("keyframe");
  tracked.pose = Report(frame);
  tracked.seconds = seconds;
  tracked.keyframe_from_camera = filter_.local_from_camera;
  return tracked;
}

int Tracker::Predict(double seconds) {
  Accelerate(options_.motion, seconds, filter_);
  int followed = 0;
  if (options_.flow) {
    followed =
        FollowFeatures(rig_[0], previous_, left_, options_.flow_sigma, seconds, features_, filter_);
  }
  for (auto& [id, feature] : features_) {
    feature.finding.reset();
    if (!options_.flow) feature.pixel.reset();
  }
  Advance(seconds, filter_);
  AddDrift(options_.drift, filter_.velocity * seconds, filter_);
  stages_.Lap("flow");
  return followed;
}

int Tracker::Correct(const FeatureFinder& finder, double seconds) {
  const std::vector<Match> matches = landmarks_.Search(finder, filter_, features_);
  stages_.Lap("search");
  ConsensusOptions consensus = options_.consensus;
  // After a gap the ellipses are large, and a few chance matches may agree.
  if (seconds_unseen_ > 0) consensus.min_matches = kMinLandmarks;
  const std::vector<int> used = UpdateByConsensus(consensus, rig_, matches, filter_);
  landmarks_.Review(matches, used, filter_.velocity.head<3>().norm() * seconds, features_, filter_);
  stages_.Lap("update");
  return static_cast<int>(used.size());
}

Keyframe Tracker::MakeKeyframe(const FeatureFinder& finder) {
  const Rigid3 odom_from_camera = filter_.OdomFromCamera();
  RemeasureFeatures(options_, finder, odom_from_camera, features_);
  const bool still = policy_.IsStill(filter_.local_from_camera);
  Keyframe keyframe = Adopt(DetectFeatures(options_, finder, odom_from_camera, features_,
                                           policy_.median_inverse_distance()));
  keyframe.still = still;
  return keyframe;
}

Keyframe Tracker::Adopt(const std::vector<Feature>& detected) {
  // The filter's local frame is still the keyframe before.
  Keyframe keyframe;
  keyframe.odom_from_camera = filter_.OdomFromCamera();
  keyframe.previous_from_camera = filter_.local_from_camera;
  keyframe.step_covariance =
      filter_.covariance.block<6, 6>(FilterState::kCameraRow, FilterState::kCameraRow);
  for (const Feature& feature : detected) features_.emplace(next_feature_id_++, feature);
  landmarks_.Replenish(features_, filter_);
  bootstrapping_ = rig_.size() == 1 && filter_.landmarks.empty();
  keyframe.has_scale = !bootstrapping_;
  policy_.Reset(filter_.OdomFromCamera(), features_);
  ++keyframes_;
  keyframe.features = ViewFeatures(rig_[0], keyframe.odom_from_camera, features_);
  for (auto& [id, feature] : features_) feature.keyframe_ray.reset();
  for (const FeatureView& view : keyframe.features) features_.at(view.id).keyframe_ray = view.ray;
  return keyframe;
}

void Tracker::Coast(double seconds) {
  seconds_unseen_ += seconds;
  if (state_ != TrackingState::kLost && seconds_unseen_ <= options_.coast_seconds) {
    state_ = TrackingState::kCoasting;
    filter_.velocity.head<3>() *= std::exp(-seconds / kSpeedFadeSeconds);
    if (seconds_unseen_ > kTurnHeldSeconds)
      filter_.velocity.tail<3>() *= std::exp(-seconds / kTurnFadeSeconds);
    return;
  }
  state_ = TrackingState::kLost;
  features_.clear();
  RemoveLandmarks([](const FilterLandmark&) { return true; }, filter_);
  ForgetVelocity(options_.motion, seconds, filter_);
}

std::optional<Keyframe> Tracker::TryToStart(const FeatureFinder& finder) {
  const std::vector<Feature> detected = DetectFeatures(options_, finder, filter_.OdomFromCamera(),
                                                       {}, policy_.median_inverse_distance());
  if (std::ssize(detected) < (finder.is_stereo() ? kMinFeaturesToStart : kMinCornersToStart))
    return std::nullopt;
  if (!features_.empty() && ++usable_frames_unseen_ < kTriesBeforeRestart) return std::nullopt;

  if (state_ == TrackingState::kInitializing) {
    state_ = TrackingState::kTracking;
  } else {
    ++segment_;
  }
  usable_frames_unseen_ = 0;
  features_.clear();
  Keyframe keyframe = Adopt(detected);
  keyframe.restarted = true;
  keyframe.seconds_unseen = seconds_unseen_;
  return keyframe;
}

Pose Tracker::Report(const Frame& frame) const {
  const Rigid3 odom_from_camera = filter_.OdomFromCamera();
  return {.sequence = frame.sequence,
          .time_ns = frame.time_ns,
          .state = state_,
          .metric = rig_.size() > 1,
          .odom_from_camera = odom_from_camera,
          .map_from_camera = odom_from_camera,
          .linear_velocity = odom_from_camera.rotation * filter_.velocity.head<3>(),
          .angular_velocity = odom_from_camera.rotation * filter_.velocity.tail<3>(),
          .covariance = ReportedCovariance(options_.drift, filter_),
          .segment = segment_};
}

std::map<std::string, double> Tracker::Diagnostics() const {
  std::map<std::string, double> diagnostics = landmarks_.Diagnostics();
  diagnostics["keyframes"] = keyframes_;
  diagnostics["features"] = static_cast<double>(next_feature_id_);
  diagnostics["restarts"] = segment_;
  stages_.Report(diagnostics);
  return diagnostics;
}

}  // namespace waymark
