// The camera's step between two frames, from points followed by optical flow.
#pragma once

#include <vector>

#include <Eigen/Core>

#include "server/filter/step.h"

namespace waymark {

struct FlowPoint {
  Eigen::Vector4d before;  // Homogeneous with a unit ray, in the previous camera frame.
  double inverse_distance_sigma = 0;
  Eigen::Vector3d after;  // Its unit ray in the current frame.
  double sigma = 0;       // Of `after`, in radians.
  double trust = 1;       // Its vote in the choice between rival motions.
};

struct StepEstimate {
  Vector6d step = Vector6d::Zero();
  std::vector<bool> is_inlier;  // For each point.
  int inliers = 0;
};

// The points that agree with the estimate.
std::vector<FlowPoint> InliersOf(const std::vector<FlowPoint>& points,
                                 const StepEstimate& estimate);

// The step that most of the trust agrees with. `expected` settles what the points leave open.
StepEstimate EstimateStep(const std::vector<FlowPoint>& points, const StepMeasurement& expected);

// The same where too few agree for a search, but a rough step is known.
StepEstimate RefineStep(const std::vector<FlowPoint>& points, const Vector6d& rough);

// As EstimateStep, for points whose depths are all unknown. A sideways step then looks much like a
// turn, and the wrong one of the two is a local optimum, so each direction of travel gets a try.
StepEstimate EstimateStepFromScratch(const std::vector<FlowPoint>& points,
                                     const StepMeasurement& expected);

// What `points` alone say of the step, made linear at `near`.
StepMeasurement MeasureStep(const std::vector<FlowPoint>& points, const Vector6d& near);

// Each point's squared error under `step`, in units of its noise.
std::vector<double> ChiSquares(const std::vector<FlowPoint>& points, const Vector6d& step);

// A point's error under `step` in units of its noise, and the derivative by the step.
Eigen::Vector2d FlowResidual(const FlowPoint& point, const Vector6d& step,
                             Eigen::Matrix<double, 2, 6>& jacobian);

}  // namespace waymark
