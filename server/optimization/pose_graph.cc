#include "server/optimization/pose_graph.h"

#include <cmath>
#include <vector>

#include <ceres/normal_prior.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include "server/optimization/residuals.h"

namespace waymark {
namespace {

constexpr double kLinkPositionSigma = 0.003;
constexpr double kLinkRotationSigma = 0.0007;
constexpr double kCorrectionSigma = 0.1;
constexpr double kTiltSigma = 0.003;  // Of gravity as an IMU gives it on a walk, in radians.
constexpr double kLinkScaleSigma = 0.005;
constexpr double kStepScaleSigma = 0.01;  // For one camera. A stereo rig's scale is held.

Edge LinkEdge(const Rigid3& a_from_b, double log_scale) {
  Vector6d sigmas;
  sigmas << Eigen::Vector3d::Constant(kLinkPositionSigma),
      Eigen::Vector3d::Constant(kLinkRotationSigma);
  // The sigmas hold at b, and the edge's error is taken in a's frame.
  const Matrix6d adjoint = a_from_b.Adjoint();
  return {a_from_b, adjoint * sigmas.cwiseAbs2().asDiagonal() * adjoint.transpose(), log_scale,
          kLinkScaleSigma};
}

// The keyframes of one piece, and the edges that hold them as they stand.
class PoseGraph {
 public:
  PoseGraph(uint64_t piece, SessionGraph& graph) : piece_(piece), graph_(graph) {
    poses_.reserve(graph.size() - graph.first());
    for (uint32_t k = graph.first(); k < graph.size(); ++k) poses_.emplace_back(graph.PoseOf(k));
    Hold(stored_map_);
    for (uint32_t k = graph.first(); k < graph.size(); ++k) {
      if (graph.PieceOf(k) != piece) continue;
      if (graph.IsHeld(k)) Hold(Pose(k));
      const Node& node = graph.nodes[k];
      if (k > graph.first() && graph.PieceOf(k - 1) == piece) {
        Edge step = StepEdge(graph, k);
        step.scale_sigma = node.odom_scale.unit == graph.nodes[k - 1].odom_scale.unit &&
                                   graph.nodes[k - 1].odom_scale.has_depths
                               ? kStepScaleSigma
                               : 1;
        Add(Pose(k - 1), Pose(k), step);
      }
      if (node.motion) {
        problem_.AddResidualBlock(
            NewTiltCost(node.motion->gravity_in_camera, node.motion->gravity_in_camera, kTiltSigma),
            nullptr, Pose(k).change.data());
      }
      if (node.revisits) Link(k, node.revisits, Similarity());
      if (!node.ties.empty()) Link(k, std::nullopt, Similarity());
    }
  }

  // Says that `keyframe` belongs where `correction` takes it, relative to an older one or the map.
  void Link(uint32_t keyframe, std::optional<uint32_t> older, const Similarity& correction) {
    PoseBlock& other = older ? Pose(*older) : stored_map_;
    Add(other, Pose(keyframe),
        LinkEdge(other.start.Inverse() * (correction * graph_.PoseOf(keyframe)),
                 std::log(correction.scale)));
  }

  void Want(uint32_t keyframe, double log_correction) {
    problem_.AddResidualBlock(
        new ceres::NormalPrior(ceres::Matrix::Constant(1, 1, 1 / kCorrectionSigma),
                               ceres::Vector::Constant(1, log_correction)),
        nullptr, &Pose(keyframe).log_scale);
  }

  void FreeRootScale() {
    if (!graph_.IsStored(piece_) && SerialOf(piece_) >= graph_.first())
      problem_.SetParameterBlockVariable(&Pose(SerialOf(piece_)).log_scale);
  }

  void Solve() {
    const ceres::Solver::Options options = PoseGraphSolverOptions();
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem_, &summary);
    if (!summary.IsSolutionUsable()) return;
    for (uint32_t k = graph_.first(); k < graph_.size(); ++k) {
      if (graph_.PieceOf(k) == piece_)
        graph_.Move(k, Pose(k).Current(), std::exp(Pose(k).log_scale));
    }
    graph_.atlas.Regrid();
  }

 private:
  PoseBlock& Pose(uint32_t keyframe) { return poses_[keyframe - graph_.first()]; }

  void Hold(PoseBlock& pose) {
    problem_.AddParameterBlock(pose.change.data(), 6);
    problem_.AddParameterBlock(&pose.log_scale, 1);
    problem_.SetParameterBlockConstant(pose.change.data());
    problem_.SetParameterBlockConstant(&pose.log_scale);
  }

  void Add(PoseBlock& a, PoseBlock& b, const Edge& edge) {
    problem_.AddResidualBlock(NewEdgeCost(a, b, edge), nullptr, a.change.data(), &a.log_scale,
                              b.change.data(), &b.log_scale);
    if (graph_.has_free_scale()) return;
    problem_.SetParameterBlockConstant(&a.log_scale);
    problem_.SetParameterBlockConstant(&b.log_scale);
  }

  uint64_t piece_;
  SessionGraph& graph_;
  std::vector<PoseBlock> poses_;
  PoseBlock stored_map_{Rigid3()};
  ceres::Problem problem_;
};

}  // namespace

void CloseLoop(const Loop& loop, SessionGraph& graph) {
  PoseGraph pose_graph(graph.PieceOf(loop.keyframe), graph);
  pose_graph.Link(loop.keyframe, loop.revisits, loop.correction);
  pose_graph.Solve();
}

void ApplyScaleCorrections(uint64_t piece, const std::map<uint32_t, double>& log_corrections,
                           SessionGraph& graph) {
  PoseGraph pose_graph(piece, graph);
  pose_graph.FreeRootScale();
  for (const auto& [keyframe, log_correction] : log_corrections)
    pose_graph.Want(keyframe, log_correction);
  pose_graph.Solve();
}

void Relax(uint64_t piece, SessionGraph& graph) { PoseGraph(piece, graph).Solve(); }

}  // namespace waymark
