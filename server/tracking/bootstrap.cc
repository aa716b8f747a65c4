#include "server/tracking/bootstrap.h"

#include <cmath>
#include <vector>

#include <Eigen/LU>

#include "server/filter/step_estimation.h"
#include "server/tracking/flow_step.h"

namespace waymark {
namespace {

constexpr int kMinToBootstrap = 10;
constexpr double kSigmaPx = 0.4;
constexpr double kSearchVariance = 4;
constexpr double kPredictionWeight = 1e-3;  // The prediction came from the same features.

}  // namespace

int Bootstrap(const FeatureFinder& finder, Features& features, FilterState& state) {
  const Camera& camera = finder.rig()[0];
  std::vector<FlowPoint> points;
  for (auto& [id, feature] : features) {
    const Rigid3 keyframe_from_reference = state.local_from_odom * feature.odom_from_reference;
    const Rigid3 camera_from_reference =
        finder.RowFromReference(feature, state.OdomFromCamera().Inverse());
    const std::optional<Warp> warp = finder.Visible(feature.patch, camera_from_reference);
    if (!warp || !feature.keyframe_ray) continue;
    const Eigen::Matrix2d covariance =
        kSearchVariance * Eigen::Matrix2d::Identity() +
        feature.inverse_distance_variance * warp->parallax * warp->parallax.transpose();
    const std::optional<PatchMatch> match = finder.Find(feature.patch, camera_from_reference, *warp,
                                                        {warp->pixel, covariance, feature.pixel});
    feature.pixel =
        match ? std::optional<Eigen::Vector2d>(match->sighting.pixels.head<2>()) : std::nullopt;
    const std::optional<Eigen::Vector3d> ray =
        match ? camera.Unproject(*feature.pixel) : std::nullopt;
    if (!ray) continue;
    FlowPoint& point =
        points.emplace_back(FlowPointOf(feature, keyframe_from_reference, *feature.keyframe_ray));
    point.after = finder.shutter().RayFromRow(feature.pixel->y(), *ray, point.before.w()).head<3>();
    point.sigma =
        std::sqrt(kSigmaPx * kSigmaPx + match->sighting.noise(0, 0)) / camera.resolution();
  }

  auto covariance =
      state.covariance.block<6, 6>(FilterState::kCamera.row, FilterState::kCamera.row);
  StepMeasurement predicted;
  predicted.step = StepOfPose(state.local_from_camera);
  predicted.information = kPredictionWeight * (covariance + 1e-6 * Matrix6d::Identity()).inverse();
  const StepEstimate estimate = EstimateStepFromScratch(points, predicted);
  if (estimate.inliers < kMinToBootstrap) return 0;

  state.local_from_camera = PoseOfStep(estimate.step);
  const Matrix6d to_error =
      Rigid3{Eigen::Quaterniond::Identity(), estimate.step.head<3>()}.Adjoint();
  state.ClearCovariance(FilterState::kCamera);
  const Matrix6d information =
      MeasureStep(InliersOf(points, estimate), estimate.step).information + predicted.information;
  covariance = to_error * information.inverse() * to_error.transpose();
  return estimate.inliers;
}

}  // namespace waymark
