#include "server/mapping/estimator.h"

#include <cmath>
#include <set>
#include <utility>

#include "server/mapping/estimator_options.h"
#include "server/tracking/tracker.h"

namespace waymark {
namespace {

constexpr double kMaxRelativeDepthSigma = 0.1;

class TrackingEstimator final : public Estimator {
 public:
  TrackingEstimator(const EstimatorOptions& options, const RigCalibration& rig)
      : tracker_(options.tracker, MakeRig(rig)) {}

  absl::StatusOr<FrameEstimate> Process(const Frame& frame) override {
    absl::StatusOr<TrackedFrame> tracked = tracker_.Track(frame);
    if (!tracked.ok()) return tracked.status();
    return FrameEstimate{tracked->pose,
                         tracked->is_keyframe ? Publish() : MapUpdate(),
                         {},
                         std::move(tracked->warnings)};
  }

  FinalEstimate Finish() override {
    FinalEstimate result;
    result.diagnostics = tracker_.Diagnostics();
    return result;
  }

 private:
  // A feature is on the map from when its place is well known, and stays after it leaves the view.
  MapUpdate Publish() {
    MapUpdate update;
    std::set<uint64_t> published;
    for (const auto& [id, feature] : tracker_.features()) {
      const Patch& patch = feature.patch;
      const bool known = published_.contains(id);
      const double sigma = std::sqrt(feature.inverse_distance_variance);
      if (!feature.IsProven() || feature.was_dropped ||
          sigma > kMaxRelativeDepthSigma * patch.inverse_distance) {
        if (known) update.removed.push_back(id);
        continue;
      }
      const Eigen::Vector3d in_odom =
          feature.odom_from_reference * (patch.ray / patch.inverse_distance);
      (known ? update.moved : update.added).push_back({id, in_odom.cast<float>()});
      published.insert(id);
    }
    published_ = std::move(published);
    return update;
  }

  Tracker tracker_;
  std::set<uint64_t> published_;  // Of the features that are still followed.
};

}  // namespace

absl::StatusOr<std::unique_ptr<Estimator>> MakeEstimator(const EstimatorSetup& setup) {
  const absl::StatusOr<EstimatorOptions> options = ParseOptions(setup.options);
  if (!options.ok()) return options.status();
  return std::make_unique<TrackingEstimator>(*options, setup.rig);
}

}  // namespace waymark
