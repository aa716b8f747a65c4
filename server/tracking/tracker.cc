#include "server/tracking/tracker.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/status_macros.h"
#include "server/filter/consensus.h"
#include "server/filter/motion_model.h"
#include "server/filter/state_editing.h"
#include "server/tracking/bootstrap.h"
#include "server/tracking/feature_upkeep.h"
#include "server/tracking/landmark_choice.h"

namespace waymark {
namespace {

// A frame is tracked if it confirms this many landmarks, or if flow agrees on this many features.
constexpr int kMinLandmarks = 6;
constexpr int kMinFlowAgreeing = 10;
constexpr int kMinFeaturesToStart = 12;
constexpr int kMinCornersToStart = 25;  // With one camera, where no stereo match has vetted them.
constexpr int kTriesBeforeRestart = 2;
constexpr double kMaxSecondsOnWheels = 20;  // For so long, wheels alone count as tracking.

// A start may be in mid-stride, or in a car.
constexpr double kStartSpeedSigma = 5;
constexpr double kStartTurnRateSigma = 1;
constexpr double kOriginSigma = 1e-4;  // So that every reported covariance can be inverted.

// While coasting, the velocity fades with these time constants. Heads do not turn for long.
constexpr double kSpeedFadeSeconds = 3;
constexpr double kTurnFadeSeconds = 0.15;
constexpr double kTurnHeldSeconds = 0.2;

}  // namespace

Tracker::Tracker(const TrackerOptions& options, const RigCalibration& calibration)
    : options_(options),
      rig_(MakeRig(calibration)),
      landmarks_(options.landmarks, rig_),
      policy_(options.keyframes),
      metric_(rig_.size() > 1) {
  if (calibration.wheels) wheels_.emplace(*calibration.wheels);
  if (calibration.companion) companion_.emplace(*calibration.companion, rig_[0]);
  auto variances = filter_.covariance.diagonal();
  variances.segment<3>(FilterState::kVelocityRow).setConstant(kStartSpeedSigma * kStartSpeedSigma);
  variances.segment<3>(FilterState::kVelocityRow + 3)
      .setConstant(kStartTurnRateSigma * kStartTurnRateSigma);
  variances.segment<6>(FilterState::kOriginRow).setConstant(kOriginSigma * kOriginSigma);
}

absl::StatusOr<TrackedFrame> Tracker::Track(const Frame& frame) {
  stages_.Start();
  TrackedFrame tracked;
  const double seconds = clock_.Advance(frame.time_ns, frame.seconds_waited, tracked.warnings);
  std::swap(previous_, left_);
  BuildPyramid(frame.images[0], left_);
  if (rig_.size() > 1) {
    right_.Smooth(frame.images[1]);
    WAYMARK_RETURN_IF_ERROR(monitor_.Check(rig_, left_[0], right_, tracked.warnings));
  }
  stages_.Lap("pyramid");
  if (companion_) {
    companion_->Begin(frame, left_, tracked.warnings);
    stages_.Lap("companion");
  }
  const std::optional<StepMeasurement> wheel_step =
      wheels_ ? wheels_->Step(frame.wheels, frame.time_ns, seconds) : std::nullopt;
  const FeatureFinder finder(options_.sighting, rig_, left_[0], right_);

  if (state_ == TrackingState::kInitializing) {
    if (!monitor_.suspects_swap()) tracked.keyframe = TryToStart(finder);
  } else {
    tracked.keyframe = Follow(finder, wheel_step, seconds, tracked.warnings);
  }
  stages_.Lap("keyframe");
  tracked.pose = Report(frame);
  tracked.seconds = seconds;
  tracked.landmark_pixels.reserve(filter_.landmarks.size());
  for (const FilterLandmark& landmark : filter_.landmarks) {
    if (const std::optional<Finding>& finding = features_.at(landmark.id).finding) {
      tracked.landmark_pixels.emplace_back(finding->sighting.pixels.head<2>().cast<float>());
    }
  }
  tracked.keyframe_from_camera = filter_.local_from_camera;
  return tracked;
}

std::optional<Keyframe> Tracker::Follow(const FeatureFinder& finder,
                                        const std::optional<StepMeasurement>& wheel_step,
                                        double seconds, std::vector<Warning>& warnings) {
  const Followed followed = Predict(wheel_step, seconds);
  if (followed.wheels_slipped) wheel_monitor_.Note(*followed.wheels_slipped, warnings);
  seconds_since_keyframe_ += seconds;
  const int confirmed =
      bootstrapping_ ? Bootstrap(finder, features_, filter_) : Correct(finder, seconds);
  if (confirmed < kMinLandmarks && followed.agreeing < kMinFlowAgreeing) {
    seconds_on_wheels_ += seconds;
    if (!wheel_step || !wheel_monitor_.trusted() || seconds_unseen_ > 0 ||
        seconds_on_wheels_ > kMaxSecondsOnWheels)
      Coast(seconds);
    return TryToStart(finder);
  }
  state_ = TrackingState::kTracking;
  seconds_unseen_ = seconds_on_wheels_ = 0;
  usable_frames_unseen_ = 0;
  if (companion_ && companion_->has_view()) {
    if (!metric_) {
      if (std::optional<Keyframe> keyframe = TryToBecomeMetric(finder)) return keyframe;
    } else {
      companion_->Update(options_, finder, features_, filter_);
    }
    stages_.Lap("companion");
  }
  if (policy_.IsDue(filter_.local_from_camera, features_)) return MakeKeyframe(finder);
  if (!policy_.IsProofDue(seconds_since_keyframe_)) return std::nullopt;
  RemeasureFeatures(options_, finder, filter_.OdomFromCamera(), features_);
  Keyframe proof = Adopt({});
  proof.still = true;
  return proof;
}

Followed Tracker::Predict(const std::optional<StepMeasurement>& wheel_step, double seconds) {
  Accelerate(options_.motion, seconds, filter_);
  Followed followed;
  if (options_.flow) {
    followed = FollowFeatures(rig_[0], previous_, left_, options_.flow_sigma, wheel_step, seconds,
                              features_, filter_);
  } else if (wheel_step) {
    ObserveStep(*wheel_step, seconds, filter_);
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

std::vector<Feature> Tracker::Detect(const FeatureFinder& finder, const Features& present) {
  std::vector<Feature> detected = DetectFeatures(options_, finder, filter_.OdomFromCamera(),
                                                 present, policy_.usual_inverse_distance());
  // Metres must not be mixed into a map that has another scale.
  if (companion_ && (metric_ || present.empty())) {
    stages_.Lap("keyframe");
    companion_->Triangulate(detected);
    stages_.Lap("companion");
  }
  return detected;
}

Keyframe Tracker::MakeKeyframe(const FeatureFinder& finder) {
  RemeasureFeatures(options_, finder, filter_.OdomFromCamera(), features_);
  const bool still = policy_.IsStill(filter_.local_from_camera);
  Keyframe keyframe = Adopt(Detect(finder, features_));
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
  metric_ = metric_ && !bootstrapping_;
  keyframe.has_scale = !bootstrapping_;
  keyframe.metric = metric_;
  policy_.Reset(filter_.OdomFromCamera(), features_);
  ++keyframes_;
  seconds_since_keyframe_ = 0;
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
  const std::vector<Feature> detected = Detect(finder, {});
  if (std::ssize(detected) < (finder.is_stereo() ? kMinFeaturesToStart : kMinCornersToStart))
    return std::nullopt;
  if (!features_.empty() && ++usable_frames_unseen_ < kTriesBeforeRestart) return std::nullopt;
  if (state_ == TrackingState::kInitializing) state_ = TrackingState::kTracking;
  if (seconds_unseen_ > 0) ++segment_;
  return Restart(detected);
}

std::optional<Keyframe> Tracker::TryToBecomeMetric(const FeatureFinder& finder) {
  const std::vector<Feature> detected = Detect(finder, {});
  if (std::ranges::count_if(detected, &Feature::HasDepth) < kMinCornersToStart) return std::nullopt;
  // The speed was in the old units.
  filter_.covariance.diagonal().segment<3>(FilterState::kVelocityRow).array() +=
      kStartSpeedSigma * kStartSpeedSigma;
  return Restart(detected);
}

Keyframe Tracker::Restart(const std::vector<Feature>& detected) {
  usable_frames_unseen_ = 0;
  features_.clear();
  RemoveLandmarks([](const FilterLandmark&) { return true; }, filter_);
  metric_ = true;  // Unless Adopt finds that no second camera gave depths.
  Keyframe keyframe = Adopt(detected);
  keyframe.restarted = true;
  keyframe.seconds_unseen = seconds_unseen_;
  return keyframe;
}

Pose Tracker::Report(const Frame& frame) const {
  const Rigid3 odom_from_camera = filter_.OdomFromCamera();
  std::vector<Eigen::Vector4d> points;
  points.reserve(filter_.landmarks.size());
  for (int i = 0; i < filter_.landmark_count(); ++i) {
    if (features_.at(filter_.landmarks[i].id).finding) points.push_back(filter_.InCamera(i));
  }
  return {.sequence = frame.sequence,
          .time_ns = frame.time_ns,
          .state = state_,
          .metric = metric_,
          .odom_from_camera = odom_from_camera,
          .map_from_camera = odom_from_camera,
          .linear_velocity = odom_from_camera.rotation * filter_.velocity.head<3>(),
          .angular_velocity = odom_from_camera.rotation * filter_.velocity.tail<3>(),
          .covariance = ReportedCovariance(options_.drift, filter_),
          .segment = segment_,
          .perspective_factor = PerspectiveFactor(points)};
}

std::map<std::string, double> Tracker::Diagnostics() const {
  std::map<std::string, double> diagnostics = landmarks_.Diagnostics();
  diagnostics["keyframes"] = keyframes_;
  diagnostics["features"] = static_cast<double>(next_feature_id_);
  diagnostics["restarts"] = segment_;
  if (wheels_) wheel_monitor_.Report(diagnostics);
  if (companion_) companion_->Report(diagnostics);
  stages_.Report(diagnostics);
  return diagnostics;
}

}  // namespace waymark
