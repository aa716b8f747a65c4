#include "server/gait/gait_filter.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "server/gait/bout.h"
#include "server/gait/path_window.h"
#include "server/gait/scale_particles.h"
#include "server/gait/vertical.h"

namespace waymark {
namespace {

constexpr double kMaxStillSpeedMps = 0.2;

// Walking that contradicts the scale by more than this, in its logarithm, is held against the
// walking at first, and against the scale once it has lasted.
constexpr double kMaxSurprise = 0.45;
constexpr double kRecoveryS = 8;

}  // namespace

class GaitFilter::State {
 public:
  State(std::optional<GaitProfile> profile, const GaitOptions& options)
      : has_profile_(profile), profile_(profile.value_or(kAverageWalker)), options_(options) {}

  std::optional<GaitEstimate> Add(const PathPoint& point) {
    if (!std::isfinite(point.seconds) || !point.position.allFinite()) return std::nullopt;
    if (path_.empty()) {
      last_step_s_ = point.seconds;
      next_step_s_ = point.seconds + options_.window_s;
    } else if (point.seconds <= path_.back().seconds) {
      return std::nullopt;
    }
    path_.push_back(point);
    if (point.seconds < next_step_s_) return std::nullopt;
    next_step_s_ = std::max(next_step_s_, point.seconds - options_.interval_s / 2);
    next_step_s_ += options_.interval_s;
    return Step(point.seconds);
  }

  State Fresh() const { return {has_profile_ ? std::optional(profile_) : std::nullopt, options_}; }

 private:
  GaitEstimate Step(double seconds) {
    const double elapsed_s = seconds - std::exchange(last_step_s_, seconds);
    const Bout bout = Measure(seconds, elapsed_s);
    run_ = Continues(last_bout_, bout) ? run_ + 1 : 1;
    last_bout_ = bout;
    if (particles_) particles_->Drift(elapsed_s, options_.drift);
    const bool walking = bout.activity == Activity::kWalking &&
                         run_ >= BoutsToConfirm(options_.interval_s) && Accept(bout);
    const GaitEstimate estimate = Report(bout, walking);
    Forget(seconds - options_.window_s);
    return estimate;
  }

  Bout Measure(double seconds, double elapsed_s) {
    votes_ *= VoteFading(elapsed_s);
    const std::optional<PathWindow> window = CutWindow(path_, seconds, options_.window_s);
    if (!window) return {};
    votes_ += VoteForVertical(*window);
    return MeasureBout(*window, ElectVertical(votes_), profile_);
  }

  // Updates the scale, unless `bout` does not look like walking at the scale so far.
  bool Accept(const Bout& bout) {
    const double measured = std::log(bout.Scale(profile_));
    if (log_scale_ && (!IsHumanBob(bout.bob * std::exp(*log_scale_)) ||
                       std::abs(measured - *log_scale_) > kMaxSurprise)) {
      contradicted_s_ += options_.interval_s;
      if (contradicted_s_ < kRecoveryS) return false;
      particles_.reset();
    }
    contradicted_s_ = 0;
    log_scale_ = measured;
    if (options_.particles == 0) return true;
    if (!particles_) particles_.emplace(options_.particles, measured);
    // Windows that follow closely share their errors, so each counts for less.
    const double overlap = std::max(1.0, options_.window_s / options_.interval_s);
    particles_->Update(measured, std::hypot(bout.noise, kSpeedWander) * std::sqrt(overlap));
    log_scale_ = particles_->mean();
    return true;
  }

  GaitEstimate Report(const Bout& bout, bool walking) const {
    GaitEstimate estimate;
    if (has_profile_ && log_scale_) {
      estimate.has_scale = true;
      estimate.metres_per_unit = std::exp(*log_scale_);
      estimate.scale_sigma =
          std::hypot(profile_.speed_sigma, particles_ ? particles_->sigma() : kSpeedWander);
    }
    estimate.rate_too_low = path_.size() > 3 && !ResolvesCadence(PoseRate(path_));
    estimate.activity = bout.activity;
    if (bout.activity == Activity::kUnknown) return estimate;
    if (HasStopped(bout)) {
      estimate.activity = Activity::kStill;
    } else if (walking) {
      estimate.cadence_hz = bout.cadence_hz;
      estimate.speed_units_per_s = bout.speed;
    } else if (bout.activity == Activity::kWalking) {
      estimate.activity = contradicted_s_ > 0 ? Activity::kIrregular : Activity::kUnknown;
    }
    return estimate;
  }

  bool HasStopped(const Bout& bout) const {
    if (options_.metric_input) return bout.last_speed < kMaxStillSpeedMps;
    return log_scale_ && bout.last_speed * std::exp(*log_scale_) < kMaxStillSpeedMps;
  }

  void Forget(double before_s) {
    const auto kept = std::ranges::upper_bound(path_, before_s, {}, &PathPoint::seconds);
    if (kept != path_.begin()) path_.erase(path_.begin(), kept - 1);
  }

  // Without a profile, an average walker's scale is still kept, to tell stops by.
  bool has_profile_;
  GaitProfile profile_;
  GaitOptions options_;
  std::vector<PathPoint> path_;
  double last_step_s_ = 0;
  double next_step_s_ = 0;
  Eigen::Matrix3d votes_ = Eigen::Matrix3d::Zero();
  Bout last_bout_;
  int run_ = 0;  // Of bouts that continue one another.
  double contradicted_s_ = 0;
  std::optional<double> log_scale_;
  std::optional<ScaleParticles> particles_;
};

GaitFilter::GaitFilter(std::optional<GaitProfile> profile, const GaitOptions& options)
    : state_(std::make_unique<State>(profile, options)) {}
GaitFilter::GaitFilter(GaitFilter&&) noexcept = default;
GaitFilter& GaitFilter::operator=(GaitFilter&&) noexcept = default;
GaitFilter::~GaitFilter() = default;

std::optional<GaitEstimate> GaitFilter::Add(double seconds, const Rigid3& pose) {
  return state_->Add({seconds, pose.translation});
}

void GaitFilter::Break() { *state_ = state_->Fresh(); }

}  // namespace waymark
