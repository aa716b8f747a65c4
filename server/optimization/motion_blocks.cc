#include "server/optimization/motion_blocks.h"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

namespace waymark {
namespace {

// The tracker has used the same measurements, so its states are priors of little weight.
constexpr double kTrackerSigmas = 3;
constexpr double kLeastSigma = 1e-6;

// A MotionFactor over a bundle's blocks: the two poses, their states, the calibration, and the
// piece's tilt and scale. It is small beside the reprojections, so differences give its Jacobians.
class MotionCost final : public ceres::CostFunction {
 public:
  MotionCost(const KeyframeMotion& motion, const PoseBlock& a, const PoseBlock& b,
             const PieceFrame& frame)
      : factor_(motion.factor), a_(a.start), b_(b.start), frame_(frame) {
    const int state = static_cast<int>(motion.state.size());
    *mutable_parameter_block_sizes() = {
        6, 6, state, state, static_cast<int>(motion.calibration.size()), 2, 1};
    set_num_residuals(factor_->rows());
  }

  bool Evaluate(const double* const* blocks, double* residuals, double** jacobians) const override {
    Residuals(blocks, residuals);
    if (jacobians == nullptr) return true;
    constexpr double kDifference = 1e-7;
    const std::vector<int32_t>& sizes = parameter_block_sizes();
    std::vector<const double*> moved_blocks(blocks, blocks + sizes.size());
    std::vector<double> moved_residuals(num_residuals());
    for (size_t i = 0; i < sizes.size(); ++i) {
      if (jacobians[i] == nullptr) continue;
      std::vector<double> moved(blocks[i], blocks[i] + sizes[i]);
      moved_blocks[i] = moved.data();
      for (int column = 0; column < sizes[i]; ++column) {
        moved[column] += kDifference;
        Residuals(moved_blocks.data(), moved_residuals.data());
        moved[column] = blocks[i][column];
        for (int row = 0; row < num_residuals(); ++row) {
          jacobians[i][row * sizes[i] + column] =
              (moved_residuals[row] - residuals[row]) / kDifference;
        }
      }
      moved_blocks[i] = blocks[i];
    }
    return true;
  }

 private:
  static Rigid3 Moved(const Rigid3& start, const double* change) {
    PoseBlock pose(start);
    pose.change = Vector6d::Map(change);
    return pose.Current();
  }

  void Residuals(const double* const* blocks, double* residuals) const {
    const Rigid3 a_from_piece = Moved(a_, blocks[0]).Inverse();
    Rigid3 a_from_b = a_from_piece * Moved(b_, blocks[1]);
    a_from_b.translation *= frame_.metres_per_unit * std::exp(*blocks[6]);
    const Eigen::Vector3d gravity = frame_.GravityWith(Eigen::Vector2d::Map(blocks[5]));
    factor_->Evaluate(a_from_b, a_from_piece.rotation * gravity, blocks[2], blocks[3], blocks[4],
                      residuals);
  }

  std::shared_ptr<const MotionFactor> factor_;
  Rigid3 a_;
  Rigid3 b_;
  PieceFrame frame_;
};

}  // namespace

Eigen::Vector3d PieceFrame::GravityWith(const Eigen::Vector2d& angles) const {
  const Eigen::Vector3d across = gravity.unitOrthogonal();
  return (gravity + angles.x() * across + angles.y() * gravity.cross(across)).normalized();
}

MotionBlocks::MotionBlocks(const SessionGraph& graph, uint32_t first, uint32_t end,
                           uint32_t first_pose, bool local, Bundle& bundle)
    : first_(first), end_(end), local_(local) {
  // The newest keyframes know the shared blocks best.
  for (uint32_t k = end; k-- > std::max(first, first_pose + 1);) {
    const std::optional<KeyframeMotion>& motion = graph.nodes[k].motion;
    if (!motion || !motion->factor || graph.PieceOf(k - 1) != graph.PieceOf(k)) continue;
    if (calibration_.size() == 0) {
      calibration_ = motion->calibration;
      if (!local) {
        bundle.free_blocks.emplace_back(calibration_.data(), calibration_.size());
        bundle.factors.push_back(
            PriorFactor(calibration_.data(), 0 * calibration_, motion->calibration_prior_sigmas));
      }
    }
    const PoseBlock& a = bundle.poses[k - 1 - first_pose];
    const PoseBlock& b = bundle.poses[k - first_pose];
    const PieceFrame& frame = *FrameOf(graph, k, bundle);
    const double* state_a = StateOf(graph, k - 1, bundle);
    const double* state_b = StateOf(graph, k, bundle);
    bundle.factors.push_back({std::make_unique<MotionCost>(*motion, a, b, frame),
                              {a.change.data(), b.change.data(), state_a, state_b,
                               calibration_.data(), frame.tilt.data(), &frame.log_scale}});
  }
}

double* MotionBlocks::StateOf(const SessionGraph& graph, uint32_t keyframe, Bundle& bundle) {
  const KeyframeMotion& motion = graph.nodes[keyframe].motion.value();
  const auto [entry, is_new] = states_.emplace(keyframe, motion.state);
  Eigen::VectorXd& state = entry->second;
  if (!is_new) return state.data();
  bundle.free_blocks.emplace_back(state.data(), state.size());
  if (local_ || keyframe < first_ || !motion.factor) {
    bundle.factors.push_back(PriorFactor(
        state.data(), motion.state, kTrackerSigmas * motion.state_sigmas.cwiseMax(kLeastSigma)));
  }
  return state.data();
}

PieceFrame* MotionBlocks::FrameOf(const SessionGraph& graph, uint32_t keyframe, Bundle& bundle) {
  const uint64_t piece = graph.PieceOf(keyframe);
  if (const auto known = frames_.find(piece); known != frames_.end()) return &known->second;
  const Node& node = graph.nodes[keyframe];
  const KeyframeMotion& motion = node.motion.value();
  PieceFrame& frame = frames_[piece];
  frame.gravity = graph.GravityIn(piece, first_, end_).value();
  bundle.free_blocks.emplace_back(frame.tilt.data(), 2);
  if (local_) {
    bundle.factors.push_back(PriorFactor(
        frame.tilt.data(), Eigen::Vector2d::Zero(),
        Eigen::Vector2d::Constant(kTrackerSigmas * motion.gravity_sigma + kLeastSigma)));
  }
  if (!graph.has_free_scale()) return &frame;
  frame.metres_per_unit = node.odom_scale.metres_per_unit.value_or(1) / node.scale;
  bundle.free_blocks.emplace_back(&frame.log_scale, 1);
  const double sigma = local_ ? kTrackerSigmas * node.odom_scale.sigma + kLeastSigma : 1;
  bundle.factors.push_back(
      PriorFactor(&frame.log_scale, Eigen::VectorXd::Zero(1), Eigen::VectorXd::Constant(1, sigma)));
  return &frame;
}

double MotionBlocks::MetresPerUnit(uint64_t piece) const {
  const auto frame = frames_.find(piece);
  return frame == frames_.end() ? 1
                                : frame->second.metres_per_unit * std::exp(frame->second.log_scale);
}

void MotionBlocks::WriteBack(SessionGraph& graph) const {
  if (local_) return;
  for (const auto& [keyframe, state] : states_) {
    KeyframeMotion& motion = graph.nodes[keyframe].motion.value();
    motion.state = state;
    motion.calibration = calibration_;
  }
  for (uint32_t k = first_; k < end_; ++k) {
    const auto entry = frames_.find(graph.PieceOf(k));
    if (entry == frames_.end()) continue;
    const PieceFrame& frame = entry->second;
    graph.atlas.Edit(k).gravity_in_camera =
        (graph.PoseOf(k).rotation.conjugate() * frame.GravityWith(frame.tilt)).cast<float>();
    Node& node = graph.nodes[k];
    if (graph.has_free_scale() && node.motion) {
      node.odom_scale.metres_per_unit =
          frame.metres_per_unit * std::exp(frame.log_scale) * node.scale;
    }
  }
}

}  // namespace waymark
