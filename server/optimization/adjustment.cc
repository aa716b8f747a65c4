#include "server/optimization/adjustment.h"

#include <algorithm>
#include <memory>
#include <optional>
#include <vector>

#include <absl/container/flat_hash_map.h>

#include "server/optimization/bundle.h"
#include "server/optimization/motion_blocks.h"
namespace waymark {
namespace {

constexpr double kMisfit = 30;          // Chi-square beyond which an observation is dropped.
constexpr uint32_t kHeldKeyframes = 6;  // Before a local window, whose observations count too.
constexpr double kLeastReadoutSeconds = 0.002;  // No rolling shutter is as quick.
constexpr double kHeldSigma = 1e-12;
constexpr double kGainToRecalibrate = 1.0 / 3;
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
  bool calibrate = false;
  bool alone = false;         // Whether the stored map only says which points are the same.
  bool from_tracker = false;  // If so, whether to start from the tracker's steps and distances.
};

struct OwnSteps {
  std::vector<Rigid3> steps;  // To each keyframe of a stretch but the first.
  RigModel cameras;
  double cost = 0;
};

class Adjustment {
 public:
  Adjustment(const Scope& scope, SessionGraph& graph) : Adjustment(scope, graph, graph.cameras) {}

  Adjustment(const Scope& scope, SessionGraph& graph, RigModel& cameras)
      : scope_(scope), graph_(graph), cameras_(cameras) {
    for (uint32_t k = scope.first_observer; k < scope.end_observer; ++k) {
      // Without the stored map, nothing else holds the first keyframe that the walk has in a piece.
      const bool is_gauge =
          scope.alone && (k == scope.first_free || graph.PieceOf(k - 1) != graph.PieceOf(k));
      const Rigid3 start =
          scope.from_tracker && !is_gauge ? Pose(k - 1).start * TrackedStep(k) : graph.PoseOf(k);
      bundle_.poses.emplace_back(start).twist = graph.ShutterOf(k).twist;
      bundle_.pose_is_free.push_back(IsFree(k) && !graph.IsHeld(k) && !is_gauge);
    }
    CountViews();
    for (uint32_t k = scope.first_free; scope.alone && k < scope.end_free; ++k) {
      for (const StoredObservation& tie : graph.nodes[k].ties)
        ++stored_tallies_[tie.landmark].views;
    }
    for (uint32_t k = scope.first_observer; k < scope.end_observer; ++k) AddKeyframe(k);
  }

  void Run(int iterations) {
    if (std::ranges::count(bundle_.point_is_free, true) == 0) return;
    const MotionBlocks motion(graph_, scope_.first_free, scope_.end_free, scope_.first_observer,
                              scope_.local, bundle_);
    Optimize(iterations);
    WriteBack();
    motion.WriteBack(graph_);
    DropMisfits();
  }

  // Changes nothing in the graph.
  OwnSteps MeasureSteps(int iterations) {
    const MotionBlocks motion(graph_, scope_.first_free, scope_.end_free, scope_.first_observer,
                              scope_.local, bundle_);
    Optimize(iterations);
    OwnSteps own{{}, cameras_, ReprojectionCost(bundle_)};
    for (uint32_t k = scope_.first_free + 1; k < scope_.end_free; ++k) {
      Rigid3& step = own.steps.emplace_back(Pose(k - 1).Current().Inverse() * Pose(k).Current());
      if (graph_.atlas.keyframes()[k].metric)
        step.translation *= motion.MetresPerUnit(graph_.PieceOf(k));
    }
    return own;
  }

 private:
  struct Tally {
    int views = 0;
    std::optional<uint32_t> block;
  };

  void Optimize(int iterations) {
    if (scope_.calibrate) {
      SolveWithCameras(iterations);
    } else {
      Solve(iterations, cameras_, bundle_);
    }
  }

  // What the tracker has had cause to correct is refined. The rest of the stated calibration
  // stands, unless freeing it explains a third of all the error: matches have small biases,
  // which a free lens would soak up at the path's expense.
  void SolveWithCameras(int iterations) {
    RigModel::Correction correction = cameras_.correction();
    if (std::abs(correction[RigModel::kReadout]) < kLeastReadoutSeconds)
      correction[RigModel::kReadout] = 0;
    cameras_.Correct(correction);
    if (!correction.isZero(0)) {
      bundle_.camera_sigmas = (correction.array() == 0).select(kHeldSigma, cameras_.PriorSigmas());
    }
    Solve(iterations, cameras_, bundle_);
    if (correction[RigModel::kFirstLens] != 0) return;
    bundle_.camera_sigmas = cameras_.PriorSigmas();
    Solve(iterations, cameras_, bundle_, kGainToRecalibrate);
  }

  bool IsFree(uint32_t keyframe) const {
    return keyframe >= scope_.first_free && keyframe < scope_.end_free;
  }
  bool IsHeld(const Observation& observation) const { return scope_.local && observation.refound; }
  uint32_t PoseIndex(uint32_t keyframe) const { return keyframe - scope_.first_observer; }
  const PoseBlock& Pose(uint32_t keyframe) const { return bundle_.poses[PoseIndex(keyframe)]; }

  Rigid3 TrackedStep(uint32_t keyframe) const {
    const Node& node = graph_.nodes[keyframe];
    return node.restarted
               ? graph_.PoseOf(keyframe - 1).Inverse() * graph_.PoseOf(keyframe)
               : Similarity{{}, graph_.nodes[keyframe - 1].scale} * node.previous_from_camera;
  }

  PointBlock StartOf(uint32_t keyframe, const Observation& observation) const {
    const Point& point = graph_.points[observation.point];
    if (!scope_.from_tracker) return {graph_.PoseOf(point.host), point.in_host};
    Eigen::Vector4d in_camera =
        TransformHomogeneous(graph_.PoseOf(keyframe).Inverse(), graph_.InPiece(observation.point));
    in_camera /= in_camera.head<3>().norm();
    if (observation.odom_inverse_distance > 0)
      in_camera.w() = observation.odom_inverse_distance / graph_.nodes[keyframe].scale;
    return {Pose(keyframe).start, in_camera};
  }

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

  uint32_t AddPoint(const PointBlock& point, bool free) {
    bundle_.points.push_back(point);
    bundle_.point_is_free.push_back(free);
    return static_cast<uint32_t>(bundle_.points.size() - 1);
  }

  void AddHeld(uint32_t keyframe, const Measurement& measurement, const PointBlock& point) {
    bundle_.reprojections.push_back({PoseIndex(keyframe), AddPoint(point, false), &measurement});
    observations_.push_back(nullptr);
  }

  // A stored landmark that the walk has seen twice closes its loops, wherever the map puts it.
  void AddFreedTies(uint32_t keyframe) {
    for (const StoredObservation& tie : graph_.nodes[keyframe].ties) {
      Tally& tally = stored_tallies_[tie.landmark];
      if (tally.views < 2) continue;
      if (!tally.block) {
        tally.block =
            AddPoint({Pose(keyframe).start,
                      TransformHomogeneous(graph_.PoseOf(keyframe).Inverse(), tie.in_piece)},
                     true);
      }
      bundle_.reprojections.push_back({PoseIndex(keyframe), *tally.block, &tie.measurement});
      observations_.push_back(nullptr);
    }
  }

  void AddKeyframe(uint32_t keyframe) {
    Node& node = graph_.nodes[keyframe];
    int shared = 0;
    for (Observation& observation : node.observations) {
      const Point& point = graph_.points[observation.point];
      if (point.host < keyframe && !observation.refound &&
          (!graph_.has_free_scale() || observation.odom_inverse_distance > 0))
        ++shared;
      if (IsHeld(observation)) {
        if (IsFree(keyframe))
          AddHeld(keyframe, observation.measurement, {graph_.PoseOf(point.host), point.in_host});
        continue;
      }
      const auto tally = tallies_.find(observation.point);
      if (tally == tallies_.end() || tally->second.views < 2) continue;
      std::optional<uint32_t>& block = tally->second.block;
      if (!block) block = AddPoint(StartOf(keyframe, observation), true);
      bundle_.reprojections.push_back({PoseIndex(keyframe), *block, &observation.measurement});
      observations_.push_back(&observation);
    }
    if (scope_.alone) {
      AddFreedTies(keyframe);
    } else if (IsFree(keyframe)) {
      const Rigid3& piece_from_camera = graph_.PoseOf(keyframe);
      for (const StoredObservation& tie : node.ties) {
        AddHeld(
            keyframe, tie.measurement,
            {piece_from_camera, TransformHomogeneous(piece_from_camera.Inverse(), tie.in_piece)});
      }
    }
    const bool has_step = keyframe > scope_.first_observer &&
                          graph_.PieceOf(keyframe - 1) == graph_.PieceOf(keyframe);
    // A motion factor says the same as the step, and better.
    const bool has_factor = IsFree(keyframe) && node.motion && node.motion->factor;
    if (has_step && !has_factor && shared < kWellSeen &&
        (IsFree(keyframe) || IsFree(keyframe - 1))) {
      Edge step = StepEdge(graph_, keyframe);
      if (scope_.alone) step.a_from_b = TrackedStep(keyframe);
      bundle_.factors.push_back(EdgeFactor(Pose(keyframe - 1), Pose(keyframe), step));
    }
  }

  void WriteBack() {
    for (uint32_t k = scope_.first_free; k < scope_.end_free; ++k)
      graph_.Move(k, Pose(k).Current(), 1);
    for (const auto& [index, tally] : tallies_) {
      if (!tally.block) continue;
      Point& point = graph_.points[index];
      point.in_host = TransformHomogeneous(graph_.PoseOf(point.host).Inverse(),
                                           bundle_.points[*tally.block].Current());
      point.in_host /= point.in_host.head<3>().norm();
    }
    if (!graph_.has_free_scale()) return;
    for (uint32_t k = scope_.first_free; k < scope_.end_free; ++k) graph_.MeasureScale(k);
  }

  void DropMisfits() {
    constexpr uint32_t kDropped = UINT32_MAX;
    for (size_t i = 0; i < observations_.size(); ++i) {
      if (observations_[i] == nullptr || bundle_.reprojections[i].chi_square < kMisfit) continue;
      --graph_.points[observations_[i]->point].views;
      observations_[i]->point = kDropped;
    }
    for (uint32_t k = scope_.first_observer; k < scope_.end_observer; ++k) {
      std::erase_if(graph_.nodes[k].observations,
                    [](const Observation& observation) { return observation.point == kDropped; });
    }
  }

  Scope scope_;
  SessionGraph& graph_;
  RigModel& cameras_;
  Bundle bundle_;
  std::vector<Observation*>
      observations_;  // One for each reprojection. Null where the point is held.
  absl::flat_hash_map<uint32_t, Tally> tallies_;
  absl::flat_hash_map<uint64_t, Tally> stored_tallies_;
};

template <typename Work>
void ForEachStretch(const SessionGraph& graph, FairSemaphore& turns, const Work& work) {
  for (uint32_t first = graph.first(), end = 0; end < graph.size(); first = end - kStretchOverlap) {
    end = std::min(first + kStretch, graph.size());
    const std::lock_guard turn(turns);
    work(first, end);
  }
}

}  // namespace

void AdjustLocally(const AdjustmentOptions& options, SessionGraph& graph) {
  if (options.window == 0) return;
  const uint32_t end = graph.size();
  const uint32_t first = end - std::min<uint32_t>(end, options.window);
  Adjustment({first, end, first - std::min(first, kHeldKeyframes), end, true}, graph)
      .Run(options.local_iterations);
}

void AdjustAll(const AdjustmentOptions& options, FairSemaphore& turns, SessionGraph& graph) {
  if (options.closing_iterations == 0) return;
  ForEachStretch(graph, turns, [&](uint32_t first, uint32_t end) {
    const bool calibrate = first == graph.first() && options.calibrate;
    Adjustment({first, end, graph.first(), graph.size(), false, calibrate}, graph)
        .Run(options.closing_iterations);
  });
}

void MeasureOwnSteps(const AdjustmentOptions& options, const RigModel& tracked_cameras,
                     FairSemaphore& turns, SessionGraph& graph) {
  if (options.closing_iterations == 0) return;
  RigModel cameras = graph.cameras;
  ForEachStretch(graph, turns, [&](uint32_t first, uint32_t end) {
    const bool calibrate = first == graph.first() && options.calibrate;
    const auto measure = [&](bool from_tracker) {
      RigModel start = calibrate && from_tracker ? tracked_cameras : cameras;
      return Adjustment({first, end, first, end, false, calibrate, true, from_tracker}, graph,
                        start)
          .MeasureSteps(options.closing_iterations);
    };
    // A sound map is the better start. One that is bent has bent the graph and its calibration so
    // far
    // that the walk's own measurements count as outliers there.
    const OwnSteps own =
        std::min(measure(false), measure(true),
                 [](const OwnSteps& a, const OwnSteps& b) { return a.cost < b.cost; });
    cameras = own.cameras;
    for (uint32_t k = first + 1; k < end; ++k) {
      std::optional<Rigid3>& step = graph.nodes[k].own_step;
      // The stretch before has seen more of the start of this one.
      if (graph.IsStored(graph.PieceOf(k)) && (!step || k >= first + kStretchOverlap / 2))
        step = own.steps[k - first - 1];
    }
  });
}

}  // namespace waymark
