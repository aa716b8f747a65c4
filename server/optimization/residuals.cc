#include "server/optimization/residuals.h"

#include <Eigen/Cholesky>
#include <ceres/autodiff_cost_function.h>
#include <ceres/normal_prior.h>

namespace waymark {
namespace {

constexpr double kBehindCamera = 100;  // The residual of a point that the lens cannot see.
constexpr double kMinStepSigma = 1e-4;

class EdgeResidual {
 public:
  EdgeResidual(const PoseBlock& a, const PoseBlock& b, const Edge& edge)
      : a_(a.start),
        b_(b.start),
        edge_(edge),
        whitening_(edge.covariance.llt().matrixL().solve(Matrix6d::Identity())) {}

  template <typename T>
  bool operator()(const T* a, const T* a_scale, const T* b, const T* b_scale, T* residuals) const {
    using Vector = Eigen::Matrix<T, 3, 1>;
    const Eigen::Quaternion<T> a_from_piece = Rotation(a_, a).conjugate();
    const Vector between =
        (b_.translation - a_.translation).cast<T>() + Vector::Map(b) - Vector::Map(a);
    const Eigen::Quaternion<T> turn =
        a_from_piece * Rotation(b_, b) * edge_.a_from_b.rotation.conjugate().cast<T>();
    Eigen::Matrix<T, 6, 1> error;
    error << a_from_piece * between * exp(-*a_scale) - turn * edge_.a_from_b.translation.cast<T>(),
        turn.vec() * T(turn.w() < T(0) ? -2 : 2);
    Eigen::Matrix<T, 6, 1>::Map(residuals) = whitening_ * error;
    residuals[6] = (*b_scale - *a_scale - edge_.log_scale) / edge_.scale_sigma;
    return true;
  }

 private:
  template <typename T>
  static Eigen::Quaternion<T> Rotation(const Rigid3& start, const T* change) {
    const Eigen::Quaternion<T> turn(T(2), change[3], change[4], change[5]);
    return start.rotation.cast<T>() * turn.normalized();
  }

  Rigid3 a_;
  Rigid3 b_;
  Edge edge_;
  Matrix6d whitening_;
};

}  // namespace

Measurement MeasurementOf(const Sighting& sighting) {
  return {sighting.pixels.cast<float>(), Whitening(sighting).cast<float>(), sighting.stereo};
}

PointBlock::PointBlock(const Rigid3& piece_from_host, const Eigen::Vector4d& in_host) {
  hold = 0.5 / std::max(std::abs(in_host.w()) / in_host.head<3>().norm(), 0.02);
  Matrix43d in_host_by_change;
  const AnchoredPoint point = AnchoredPoint::From(in_host, PointForm::kInverseDepth);
  start = TransformHomogeneous(piece_from_host, point.Homogeneous(&in_host_by_change));
  for (int i = 0; i < 3; ++i) {
    by_change.col(i) = TransformHomogeneous(piece_from_host, in_host_by_change.col(i));
  }
}

Viewpoint::Viewpoint(const RigModel& cameras, const PoseBlock& pose)
    : cameras_(&cameras), shutter_(cameras.ShutterAt(pose.twist)) {
  const Rigid3 piece_from_camera = pose.Current();
  position_ = piece_from_camera.translation;
  to_camera_ = piece_from_camera.rotation.conjugate().matrix();
  const Eigen::Vector3d half = pose.change.tail<3>() / 2;
  turn_by_change_ = (Eigen::Matrix3d::Identity() - Skew(half)) / (1 + half.squaredNorm());
}

Eigen::Vector4d Viewpoint::Reproject(const Measurement& measurement, const PointBlock& point,
                                     Jacobians* jacobians, bool by_cameras) const {
  const Eigen::Vector4d in_piece = point.Current();
  const Eigen::Vector3d in_camera = to_camera_ * (in_piece.head<3>() - position_ * in_piece.w());

  Eigen::Vector4d error = Eigen::Vector4d::Zero();
  Eigen::Matrix4d by_point = Eigen::Matrix4d::Zero();  // By (in_camera, w).
  using Derivatives = RigModel::Derivatives;
  const Derivatives derivatives = jacobians == nullptr ? Derivatives::kNone
                                  : by_cameras         ? Derivatives::kAll
                                                       : Derivatives::kByPoint;
  if (derivatives == Derivatives::kAll) jacobians->by_cameras.setZero();
  for (int side = 0; side < (measurement.stereo ? 2 : 1); ++side) {
    RigModel::Projection projection;
    if (!cameras_->Project(side, shutter_, measurement.pixels.y(),
                           {in_camera.x(), in_camera.y(), in_camera.z(), in_piece.w()}, derivatives,
                           projection)) {
      error.segment<2>(2 * side).setConstant(kBehindCamera);
      continue;
    }
    error.segment<2>(2 * side) =
        projection.pixel - measurement.pixels.segment<2>(2 * side).cast<double>();
    if (jacobians == nullptr) continue;
    by_point.middleRows<2>(2 * side) = projection.by_point;
    if (by_cameras) jacobians->by_cameras.middleRows<2>(2 * side) = projection.by_correction;
  }
  const Eigen::Matrix4d whitening = measurement.whitening.cast<double>();
  Eigen::Vector4d residuals = whitening * error;
  // One camera leaves two rows spare. One holds a point that shows no parallax near its start.
  const double hold = measurement.stereo ? 0 : point.hold;
  residuals[2] += hold * point.change[2];
  if (jacobians == nullptr) return residuals;

  by_point = whitening * by_point;
  if (by_cameras) jacobians->by_cameras = whitening.lazyProduct(jacobians->by_cameras).eval();
  const Matrix43d by_piece = by_point.leftCols<3>() * to_camera_;
  jacobians->by_pose.leftCols<3>() = -in_piece.w() * by_piece;
  jacobians->by_pose.rightCols<3>() = by_point.leftCols<3>() * (Skew(in_camera) * turn_by_change_);
  jacobians->by_point = by_piece * point.by_change.topRows<3>() +
                        (by_point.col(3) - by_piece * position_) * point.by_change.row(3);
  jacobians->by_point(2, 2) += hold;
  return residuals;
}

ceres::CostFunction* NewEdgeCost(const PoseBlock& a, const PoseBlock& b, const Edge& edge) {
  return new ceres::AutoDiffCostFunction<EdgeResidual, 7, 6, 1, 6, 1>(new EdgeResidual(a, b, edge));
}

ceres::CostFunction* NewTiltCost(const Eigen::Vector3d& gravity_in_camera,
                                 const Eigen::Vector3d& wanted_in_camera, double sigma) {
  ceres::Matrix by_change = ceres::Matrix::Zero(3, 6);
  by_change.rightCols<3>() = Skew(gravity_in_camera) / sigma;
  ceres::Vector change = ceres::Vector::Zero(6);
  change.tail<3>() = gravity_in_camera.cross(wanted_in_camera);
  return new ceres::NormalPrior(by_change, change);
}

ceres::Solver::Options PoseGraphSolverOptions() {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;
  options.initial_trust_region_radius = 1e12;  // A long chain bends too easily to be damped.
  options.max_num_iterations = 30;
  options.function_tolerance = 1e-3;
  options.logging_type = ceres::SILENT;
  return options;
}

Edge StepEdge(const SessionGraph& graph, uint32_t keyframe) {
  const Node& node = graph.nodes[keyframe];
  Vector6d units = Vector6d::Ones();
  units.head<3>() *= graph.nodes[keyframe - 1].scale;
  Edge edge{node.restarted ? Similarity{{}, units.x()} * node.previous_from_camera
                           : graph.PoseOf(keyframe - 1).Inverse() * graph.PoseOf(keyframe),
            units.asDiagonal() * node.step_covariance * units.asDiagonal()};
  edge.covariance.diagonal() += (kMinStepSigma * units).cwiseAbs2();
  return edge;
}

}  // namespace waymark
