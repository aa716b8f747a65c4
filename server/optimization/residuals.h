// The residuals of bundle adjustment and of the pose graph. Only their sources and tests include
// this, since Ceres's headers are slow to compile.
//
// Each parameter block is a change from where the solve starts, so none needs a manifold:
//   pose   a shift in the piece's axes, then a turn r in the camera's, the quaternion (1, r / 2)
//   point  a change of the three parameters of its inverse-depth form
//   scale  the logarithm of the factor on every length in a keyframe's frame
#pragma once

#include <Eigen/Core>
#include <ceres/cost_function.h>
#include <ceres/solver.h>

#include "common/camera.h"
#include "server/filter/measurement_model.h"
#include "server/map/session_graph.h"

namespace waymark {

Measurement MeasurementOf(const Sighting& sighting);

struct PoseBlock {
  explicit PoseBlock(const Rigid3& piece_from_camera) : start(piece_from_camera) {}

  Rigid3 Current() const {
    const Eigen::Quaterniond turn(2, change[3], change[4], change[5]);
    return {(start.rotation * turn).normalized(), start.translation + change.head<3>()};
  }

  Rigid3 start;
  Vector6d change = Vector6d::Zero();
  double log_scale = 0;
  Vector6d twist = Vector6d::Zero();  // During the readout. It is held.
};

struct PointBlock {
  PointBlock(const Rigid3& piece_from_host, const Eigen::Vector4d& in_host);

  Eigen::Vector4d Current() const { return start + by_change * change; }

  Eigen::Vector4d start;  // Homogeneous, in the piece.
  Matrix43d by_change;
  double hold;  // The weight of a change in its inverse distance.
  Eigen::Vector3d change = Eigen::Vector3d::Zero();
};

// A pose block as it now stands, in the form that each of its points needs.
class Viewpoint {
 public:
  struct Jacobians {
    Eigen::Matrix<double, 4, 6> by_pose;
    Matrix43d by_point;
    Eigen::Matrix<double, 4, RigModel::kSize> by_cameras;  // Only if it is asked for.
  };

  // `cameras` must outlive it.
  Viewpoint(const RigModel& cameras, const PoseBlock& pose);

  // Four residuals in units of noise.
  Eigen::Vector4d Reproject(const Measurement& measurement, const PointBlock& point,
                            Jacobians* jacobians = nullptr, bool by_cameras = false) const;

 private:
  const RigModel* cameras_;
  Shutter shutter_;
  Eigen::Vector3d position_;
  Eigen::Matrix3d to_camera_;
  Eigen::Matrix3d turn_by_change_;
};

// What is known of keyframe b in the frame of keyframe a.
struct Edge {
  Rigid3 a_from_b;
  Matrix6d covariance;   // Of an error on the left.
  double log_scale = 0;  // Of b's scale block less a's.
  double scale_sigma = 1;
};

// Seven residuals. Its blocks are a's pose and scale, then b's. The caller owns the result.
ceres::CostFunction* NewEdgeCost(const PoseBlock& a, const PoseBlock& b, const Edge& edge);

// Holds a pose block to where `gravity_in_camera` would point as `wanted_in_camera` does now. It
// may turn freely about that. The caller owns the result.
ceres::CostFunction* NewTiltCost(const Eigen::Vector3d& gravity_in_camera,
                                 const Eigen::Vector3d& wanted_in_camera, double sigma);

ceres::Solver::Options PoseGraphSolverOptions();

// The step from the keyframe before, as sure as the tracker was of it. Across a gap it is the
// tracker's guess; elsewhere it is as it now stands.
Edge StepEdge(const SessionGraph& graph, uint32_t keyframe);

}  // namespace waymark
