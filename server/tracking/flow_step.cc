#include "server/tracking/flow_step.h"

#include <cmath>
#include <utility>
#include <vector>

#include "server/filter/motion_model.h"
#include "server/filter/step_estimation.h"
#include "server/vision/flow.h"

namespace waymark {
namespace {

constexpr int kMinAgreeing = 6;
constexpr double kUnprovenTrust = 0.05;  // So that a passer-by's fresh corners are outvoted.
constexpr double kJoltChiSquare = 16;
constexpr int kWideSearchRadius = 10;  // In pixels of the coarsest level.
constexpr size_t kWideSearchFeatures = 50;

struct Source {
  Feature* feature;
  Eigen::Vector2d pixel;
  FlowPoint point;  // But for `after`.
};

struct Flow {
  std::vector<FlowPoint> points;
  std::vector<std::pair<Feature*, Eigen::Vector2d>> arrivals;  // One for each point.
  StepEstimate estimate;
};

std::vector<Source> TakeSources(const Camera& camera, const Rigid3& camera_from_odom,
                                double sigma_px, Features& features) {
  std::vector<Source> sources;
  for (auto& [id, feature] : features) {
    const std::optional<Eigen::Vector2d> pixel = std::exchange(feature.pixel, std::nullopt);
    const std::optional<Eigen::Vector3d> ray = pixel ? camera.Unproject(*pixel) : std::nullopt;
    if (!pixel || !ray) continue;
    sources.push_back({&feature, *pixel,
                       FlowPointOf(feature, camera_from_odom * feature.odom_from_reference, *ray)});
    sources.back().point.sigma = sigma_px / camera.resolution();
  }
  return sources;
}

Flow Follow(const Camera& camera, const Pyramid& before, const Pyramid& after,
            const FlowOptions& options, const std::vector<Source>& sources,
            const StepMeasurement& expected) {
  const Rigid3 after_from_before = PoseOfStep(expected.step).Inverse();
  Flow flow;
  for (const Source& source : sources) {
    const std::optional<Eigen::Vector2d> guess =
        camera.Project(TransformHomogeneous(after_from_before, source.point.before).head<3>());
    if (!guess || !camera.Sees(*guess)) continue;
    const std::optional<Eigen::Vector2d> pixel =
        FollowFlow(options, before, after, source.pixel, *guess);
    if (!pixel || !camera.Sees(*pixel, 4)) continue;
    const std::optional<Eigen::Vector3d> ray = camera.Unproject(*pixel);
    if (!ray) continue;
    flow.points.push_back(source.point);
    flow.points.back().after = *ray;
    flow.arrivals.emplace_back(source.feature, *pixel);
  }
  flow.estimate = EstimateStep(flow.points, expected);
  return flow;
}

// If the expected step was far off, a wide search for a few features gives a better start.
Flow FollowWithRetry(const Camera& camera, const Pyramid& before, const Pyramid& after,
                     const std::vector<Source>& sources, const StepMeasurement& expected) {
  Flow flow = Follow(camera, before, after, {}, sources, expected);
  if (2 * flow.estimate.agreeing >= std::ssize(sources)) return flow;

  std::vector<Source> few;
  const size_t stride = 1 + sources.size() / kWideSearchFeatures;
  for (size_t i = 0; i < sources.size(); i += stride) few.push_back(sources[i]);
  const StepEstimate wide =
      Follow(camera, before, after, {.search_radius = kWideSearchRadius}, few, expected).estimate;
  const bool wide_is_better = wide.agreeing * static_cast<int>(stride) > flow.estimate.agreeing;
  const Vector6d& start = wide_is_better ? wide.step : flow.estimate.step;
  Flow second = Follow(camera, before, after, {}, sources, {start, expected.information});
  return second.estimate.agreeing > flow.estimate.agreeing ? second : flow;
}

}  // namespace

FlowPoint FlowPointOf(const Feature& feature, const Rigid3& frame_from_reference,
                      const Eigen::Vector3d& ray) {
  const Eigen::Vector4d point =
      TransformHomogeneous(frame_from_reference, feature.patch.Homogeneous());
  const double length = point.head<3>().norm();
  return {
      .before = {ray.x(), ray.y(), ray.z(), point.w() / length},
      .inverse_distance_sigma = std::sqrt(feature.inverse_distance_variance) / (length * length),
      .after = ray,
      .trust = feature.IsProven() ? 1 : kUnprovenTrust};
}

int FollowFeatures(const Camera& camera, const Pyramid& before, const Pyramid& after,
                   double sigma_px, double seconds, Features& features, FilterState& state) {
  const StepMeasurement expected = ExpectedStep(seconds, state);
  const Flow flow = FollowWithRetry(
      camera, before, after,
      TakeSources(camera, state.OdomFromCamera().Inverse(), sigma_px, features), expected);
  const StepEstimate& estimate = flow.estimate;
  if (estimate.agreeing < kMinAgreeing) return 0;

  std::vector<FlowPoint> evidence;
  for (size_t i = 0; i < flow.points.size(); ++i) {
    if (!estimate.agrees[i]) continue;
    const auto& [feature, pixel] = flow.arrivals[i];
    feature->pixel = pixel;
    if (!feature->is_landmark) evidence.push_back(flow.points[i]);
  }
  const Vector6d surprise = estimate.step - expected.step;
  if (surprise.dot(expected.information * surprise) > kJoltChiSquare) {
    AdmitJolt(estimate.step, seconds, state);
  }
  ObserveStep(MeasureStep(evidence, estimate.step), seconds, state);
  return estimate.agreeing;
}

}  // namespace waymark
