#include "server/optimization/map_adjustment.h"

#include <cmath>
#include <map>
#include <utility>

#include <ceres/loss_function.h>
#include <ceres/problem.h>

#include "common/mean_direction.h"
#include "server/map/disjoint_sets.h"
#include "server/optimization/residuals.h"

namespace waymark {
namespace {

constexpr double kMetSigmas = 0.1;
constexpr double kRevisitLossSigmas = 3;
constexpr int kStepsToJudge = 12;
// If the errors of so many steps are independent, a run of them has this, by its summed sigmas.
constexpr double kUsualRunChiSquare = 1.0 / kStepsToJudge;
constexpr int kWeighings = 4;
// Of two walks that disagree, either may be the one that is off. Weighing would pick by chance.
constexpr size_t kLeastWalksToWeigh = 3;

// By layer: the factor on the sigmas of a walk's steps. 1 for one that is not listed.
using WalkDoubts = std::map<uint32_t, double>;
// All keyframes of a walk share the error of its accelerometer, so each one's gravity says little.
constexpr double kStoredTiltSigma = 0.02;

Edge EdgeOf(const MapLink& link, double doubt) {
  Vector6d sigmas;
  sigmas << Eigen::Vector3d::Constant(link.position_sigma),
      Eigen::Vector3d::Constant(link.rotation_sigma);
  return {link.CameraFromOther(), (doubt * sigmas).cwiseAbs2().asDiagonal()};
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

double ChiSquareOf(const MapGraph& graph, const MapGraph::Arc& arc) {
  const Rigid3 error = graph.Between(arc.from, arc.to) * arc.link.CameraFromOther().Inverse();
  return (error.translation / arc.link.position_sigma).squaredNorm() +
         (LogRotation(error.rotation) / arc.link.rotation_sigma).squaredNorm();
}

// A rig that is off shows in all the steps of its walk, so a whole walk counts for less. It is
// judged over runs of steps, in which jitter cancels and drift adds up.
WalkDoubts DoubtWalks(uint64_t piece, const MapGraph& graph) {
  std::map<uint32_t, std::pair<double, int>> sums;
  MapGraph::Arc run;
  int length = 0;
  for (const MapGraph::Arc& step : graph.arcs) {
    if (step.link.kind == MapLink::Kind::kRevisit || graph.vertices[step.from].piece != piece)
      continue;
    if (length == 0 || step.to != run.from) {
      run = step;
      length = 1;
      continue;
    }
    run.from = step.from;
    run.link = MapLink::To(run.link.other, step.link.kind,
                           step.link.CameraFromOther() * run.link.CameraFromOther(),
                           run.link.position_sigma + step.link.position_sigma,
                           run.link.rotation_sigma + step.link.rotation_sigma);
    if (++length < kStepsToJudge) continue;
    auto& [sum, count] = sums[LayerOf(graph.vertices[step.from].id)];
    sum += ChiSquareOf(graph, run);
    ++count;
    length = 0;
  }
  WalkDoubts doubts;
  for (const auto& [layer, sum] : sums)
    doubts[layer] = std::sqrt(1 + sum.first / sum.second / kUsualRunChiSquare);
  return doubts;
}

bool SolvePiece(uint64_t piece, const WalkDoubts& doubts, const std::stop_token& stop,
                MapGraph& graph) {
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
    const bool is_revisit = arc.link.kind == MapLink::Kind::kRevisit;
    const auto doubt = doubts.find(LayerOf(graph.vertices[arc.from].id));
    problem.AddResidualBlock(
        NewEdgeCost(a, b,
                    EdgeOf(arc.link, is_revisit || doubt == doubts.end() ? 1 : doubt->second)),
        is_revisit ? new ceres::CauchyLoss(kRevisitLossSigmas) : nullptr, a.change.data(),
        &a.log_scale, b.change.data(), &b.log_scale);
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

}  // namespace

bool IsMet(const MapGraph& graph, const MapGraph::Arc& arc) {
  return ChiSquareOf(graph, arc) < kMetSigmas * kMetSigmas;
}

bool AdjustPiece(uint64_t piece, const std::stop_token& stop, MapGraph& graph) {
  if (!SolvePiece(piece, {}, stop, graph)) return false;
  for (int round = 0; round < kWeighings; ++round) {
    const WalkDoubts doubts = DoubtWalks(piece, graph);
    if (doubts.size() < kLeastWalksToWeigh) break;
    if (!SolvePiece(piece, doubts, stop, graph)) return false;
  }
  return true;
}

}  // namespace waymark
