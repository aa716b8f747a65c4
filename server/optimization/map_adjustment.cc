#include "server/optimization/map_adjustment.h"

#include <map>

#include <ceres/loss_function.h>
#include <ceres/problem.h>

#include "common/mean_direction.h"
#include "server/map/disjoint_sets.h"
#include "server/optimization/residuals.h"

namespace waymark {
namespace {

constexpr double kMetSigmas = 0.1;
constexpr double kRevisitLossSigmas = 3;
// All keyframes of a walk share the error of its accelerometer, so each one's gravity says little.
constexpr double kStoredTiltSigma = 0.02;

Edge EdgeOf(const MapLink& link) {
  Vector6d sigmas;
  sigmas << Eigen::Vector3d::Constant(link.position_sigma),
      Eigen::Vector3d::Constant(link.rotation_sigma);
  return {link.CameraFromOther(), sigmas.cwiseAbs2().asDiagonal()};
}

class StopCallback final : public ceres::IterationCallback {
 public:
  explicit StopCallback(const std::stop_token& stop) : stop_(stop) {}

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& /*summary*/) override {
    return stop_.stop_requested() ? ceres::SOLVER_ABORT : ceres::SOLVER_CONTINUE;
  }

 private:
  const std::stop_token& stop_;
};

void AddGravity(const MapGraph& graph, std::map<uint32_t, PoseBlock>& poses,
                ceres::Problem& problem) {
  MeanDirection gravity;
  for (const auto& [index, pose] : poses) {
    if (const auto& in_camera = graph.vertices[index].gravity_in_camera)
      gravity.Add(pose.start.rotation * in_camera->cast<double>());
  }
  const std::optional<Eigen::Vector3d> down = gravity.value();
  for (auto& [index, pose] : poses) {
    const auto& in_camera = graph.vertices[index].gravity_in_camera;
    if (!down || !in_camera) continue;
    problem.AddResidualBlock(NewTiltCost(in_camera->cast<double>(),
                                         pose.start.rotation.conjugate() * *down, kStoredTiltSigma),
                             nullptr, pose.change.data());
  }
}

}  // namespace

bool IsMet(const MapGraph& graph, const MapGraph::Arc& arc) {
  const Rigid3 error = graph.Between(arc.from, arc.to) * arc.link.CameraFromOther().Inverse();
  return error.translation.norm() < kMetSigmas * arc.link.position_sigma &&
         LogRotation(error.rotation).norm() < kMetSigmas * arc.link.rotation_sigma;
}

bool AdjustPiece(uint64_t piece, const std::stop_token& stop, MapGraph& graph) {
  std::map<uint32_t, PoseBlock> poses;
  const auto block_of = [&](uint32_t index) -> PoseBlock& {
    return poses.try_emplace(index, graph.vertices[index].piece_from_camera).first->second;
  };
  ceres::Problem problem;
  DisjointSets parts(graph.vertices.size());
  for (const MapGraph::Arc& arc : graph.arcs) {
    if (arc.retracted || graph.vertices[arc.from].piece != piece) continue;
    PoseBlock& a = block_of(arc.from);
    PoseBlock& b = block_of(arc.to);
    problem.AddResidualBlock(NewEdgeCost(a, b, EdgeOf(arc.link)),
                             arc.link.kind == MapLink::Kind::kRevisit
                                 ? new ceres::CauchyLoss(kRevisitLossSigmas)
                                 : nullptr,
                             a.change.data(), &a.log_scale, b.change.data(), &b.log_scale);
    parts.Unite(arc.from, arc.to);
  }
  for (auto& [index, pose] : poses) {
    problem.SetParameterBlockConstant(&pose.log_scale);
    if (parts.LowestWith(index) == index) problem.SetParameterBlockConstant(pose.change.data());
  }
  AddGravity(graph, poses, problem);

  ceres::Solver::Options options = PoseGraphSolverOptions();
  options.function_tolerance = 1e-6;  // Or the next upkeep would find more to move.
  StopCallback callback(stop);
  options.callbacks.push_back(&callback);
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (!summary.IsSolutionUsable()) return false;
  for (const auto& [index, pose] : poses) graph.vertices[index].piece_from_camera = pose.Current();
  return true;
}

}  // namespace waymark
