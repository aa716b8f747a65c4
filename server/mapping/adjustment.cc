#include "server/mapping/adjustment.h"

#include <algorithm>
#include <array>
#include <deque>
#include <memory>
#include <vector>

#include <absl/container/flat_hash_map.h>
#include <ceres/loss_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#include "server/mapping/adjustment_costs.h"

namespace waymark {
namespace {

constexpr double kLossScale = 2;        // In units of noise.
constexpr double kMisfit = 30;          // Chi-square beyond which an observation is dropped.
constexpr uint32_t kHeldKeyframes = 6;  // Before a local window, whose observations count too.
constexpr uint32_t kStretch = 250;
constexpr uint32_t kStretchOverlap = 25;
// A keyframe that shares fewer points than this with earlier ones also keeps to the tracker's step.
constexpr int kWellSeen = 20;

struct Scope {
  uint32_t first_free = 0;
  uint32_t end_free = 0;
  uint32_t first_observer = 0;
  uint32_t end_observer = 0;
  bool local = false;
};

ceres::Problem::Options ProblemOptions() {
  ceres::Problem::Options options;
  options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.disable_all_safety_checks = true;
  return options;
}

class Adjustment {
 public:
  Adjustment(const Scope& scope, SessionGraph& graph)
      : scope_(scope), graph_(graph), problem_(ProblemOptions()) {
    poses_.reserve(scope.end_observer - scope.first_observer);
    for (uint32_t k = scope.first_observer; k < scope.end_observer; ++k)
      poses_.emplace_back(graph.PoseOf(k));
    CountViews();
    for (uint32_t k = scope.first_observer; k < scope.end_observer; ++k) AddKeyframe(k);
  }

  void Solve(int iterations) {
    if (points_.empty()) return;
    ceres::Solver::Options options;
    options.linear_solver_type = scope_.local ? ceres::DENSE_SCHUR : ceres::SPARSE_SCHUR;
    options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;  // One thread, so repeatable.
    options.max_num_iterations = iterations;
    options.initial_trust_region_radius = 1e8;
    options.function_tolerance = 1e-4;
    options.jacobi_scaling = false;
    options.logging_type = ceres::SILENT;
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem_, &summary);
    if (!summary.IsSolutionUsable()) return;
    WriteBack();
    DropMisfits();
  }

 private:
  struct Tally {
    int views = 0;
    PointBlock* block = nullptr;
  };
  struct Residual {
    uint32_t keyframe;
    Observation* observation;
    PointBlock* point;
    const ReprojectionCost* cost;
  };

  bool IsFree(uint32_t keyframe) const {
    return keyframe >= scope_.first_free && keyframe < scope_.end_free;
  }
  bool IsHeld(const Observation& observation) const { return scope_.local && observation.refound; }
  PoseBlock& Pose(uint32_t keyframe) { return poses_[keyframe - scope_.first_observer]; }

  // Only points that a free keyframe sees take part.
  void CountViews() {
    for (const bool free : {true, false}) {
      for (uint32_t k = scope_.first_observer; k < scope_.end_observer; ++k) {
        if (IsFree(k) != free) continue;
        for (const Observation& observation : graph_.nodes[k].observations) {
          if (IsHeld(observation) || (!free && !tallies_.contains(observation.point))) continue;
          ++tallies_[observation.point].views;
        }
      }
    }
  }

  void AddHeld(uint32_t keyframe, const Measurement& measurement, const PointBlock& point) {
    held_.push_back(point);
    costs_.emplace_back(graph_.rig, measurement, Pose(keyframe), held_.back(), true);
    problem_.AddResidualBlock(&costs_.back(), &loss_, Pose(keyframe).change.data());
  }

  void AddKeyframe(uint32_t keyframe) {
    Node& node = graph_.nodes[keyframe];
    PoseBlock& pose = Pose(keyframe);
    int shared = 0;
    for (Observation& observation : node.observations) {
      const Point& point = graph_.points[observation.point];
      if (point.host < keyframe && !observation.refound &&
          (!graph_.is_mono() || observation.odom_inverse_distance > 0))
        ++shared;
      if (IsHeld(observation)) {
        if (IsFree(keyframe))
          AddHeld(keyframe, observation.measurement, {graph_.PoseOf(point.host), point.in_host});
        continue;
      }
      const auto tally = tallies_.find(observation.point);
      if (tally == tallies_.end() || tally->second.views < 2) continue;
      PointBlock*& block = tally->second.block;
      if (block == nullptr) block = &points_.emplace_back(graph_.PoseOf(point.host), point.in_host);
      costs_.emplace_back(graph_.rig, observation.measurement, pose, *block, false);
      problem_.AddResidualBlock(&costs_.back(), &loss_, pose.change.data(), block->change.data());
      residuals_.push_back({keyframe, &observation, block, &costs_.back()});
    }
    if (IsFree(keyframe)) {
      const Rigid3& piece_from_camera = graph_.PoseOf(keyframe);
      for (const Tie& tie : node.ties) {
        AddHeld(
            keyframe, tie.measurement,
            {piece_from_camera, TransformHomogeneous(piece_from_camera.Inverse(), tie.in_piece)});
      }
    }
    const bool has_step = keyframe > scope_.first_observer &&
                          graph_.PieceOf(keyframe - 1) == graph_.PieceOf(keyframe);
    if (has_step && shared < kWellSeen && (IsFree(keyframe) || IsFree(keyframe - 1)))
      AddStep(keyframe);
    if (!IsFree(keyframe) || graph_.IsRoot(keyframe)) {
      problem_.AddParameterBlock(pose.change.data(), 6);
      problem_.SetParameterBlockConstant(pose.change.data());
    }
  }

  void AddStep(uint32_t keyframe) {
    PoseBlock& a = Pose(keyframe - 1);
    PoseBlock& b = Pose(keyframe);
    steps_.emplace_back(NewEdgeCost(a, b, StepEdge(graph_, keyframe)));
    problem_.AddResidualBlock(steps_.back().get(), nullptr, a.change.data(), &a.log_scale,
                              b.change.data(), &b.log_scale);
    problem_.SetParameterBlockConstant(&a.log_scale);
    problem_.SetParameterBlockConstant(&b.log_scale);
  }

  void WriteBack() {
    for (uint32_t k = scope_.first_free; k < scope_.end_free; ++k)
      graph_.Move(k, Pose(k).Current(), 1);
    for (const auto& [index, tally] : tallies_) {
      if (tally.block == nullptr) continue;
      Point& point = graph_.points[index];
      point.in_host =
          TransformHomogeneous(graph_.PoseOf(point.host).Inverse(), tally.block->Current());
      point.in_host /= point.in_host.head<3>().norm();
    }
    if (!graph_.is_mono()) return;
    for (uint32_t k = scope_.first_free; k < scope_.end_free; ++k) graph_.MeasureScale(k);
  }

  void DropMisfits() {
    constexpr uint32_t kDropped = UINT32_MAX;
    for (const Residual& residual : residuals_) {
      const std::array<const double*, 2> blocks = {Pose(residual.keyframe).change.data(),
                                                   residual.point->change.data()};
      Eigen::Vector4d error;
      residual.cost->Evaluate(blocks.data(), error.data(), nullptr);
      if (error.squaredNorm() < kMisfit) continue;
      --graph_.points[residual.observation->point].views;
      residual.observation->point = kDropped;
    }
    for (uint32_t k = scope_.first_observer; k < scope_.end_observer; ++k) {
      std::erase_if(graph_.nodes[k].observations,
                    [](const Observation& observation) { return observation.point == kDropped; });
    }
  }

  Scope scope_;
  SessionGraph& graph_;
  std::vector<PoseBlock> poses_;
  std::deque<PointBlock> points_;
  std::deque<PointBlock> held_;
  absl::flat_hash_map<uint32_t, Tally> tallies_;
  std::deque<ReprojectionCost> costs_;
  std::vector<std::unique_ptr<ceres::CostFunction>> steps_;
  std::vector<Residual> residuals_;
  ceres::CauchyLoss loss_{kLossScale};
  ceres::Problem problem_;
};

}  // namespace

void AdjustLocally(const AdjustmentOptions& options, SessionGraph& graph) {
  if (options.window == 0) return;
  const uint32_t end = graph.size();
  const uint32_t first = end - std::min<uint32_t>(end, options.window);
  Adjustment({first, end, first - std::min(first, kHeldKeyframes), end, true}, graph)
      .Solve(options.local_iterations);
}

void AdjustAll(const AdjustmentOptions& options, Turnstile& turns, SessionGraph& graph) {
  if (options.closing_iterations == 0) return;
  for (uint32_t first = 0, end = 0; end < graph.size(); first = end - kStretchOverlap) {
    end = std::min(first + kStretch, graph.size());
    const std::lock_guard turn(turns);
    Adjustment({first, end, 0, graph.size(), false}, graph).Solve(options.closing_iterations);
  }
}

}  // namespace waymark
