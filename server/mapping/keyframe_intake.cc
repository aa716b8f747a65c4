#include "server/mapping/keyframe_intake.h"

#include <algorithm>
#include <utility>

#include "server/optimization/residuals.h"

namespace waymark {
namespace {

constexpr float kSureSigma = 0.15F;  // Of a distance, relative to it.
constexpr uint32_t kKeyframesToForgetFeature = 3;

}  // namespace

std::vector<uint32_t> KeyframeIntake::Insert(const Keyframe& keyframe,
                                             const Rigid3& map_from_start) {
  const uint32_t index = graph_.size();
  MapKeyframe entry;
  entry.id = entry.piece = MakeId(graph_.layer, index);
  entry.piece_from_camera = map_from_start * keyframe.odom_from_camera;
  Node node;
  node.odom_from_camera = keyframe.odom_from_camera;
  node.previous_from_camera = keyframe.previous_from_camera;
  node.step_covariance = keyframe.step_covariance;
  node.odom_scale = keyframe.scale;
  node.twist = keyframe.twist;

  node.restarted = keyframe.restarted;
  node.doubt = keyframe.doubt;
  node.doubtful = keyframe.doubtful && has_stored_map_;
  // What one camera of a pair has seen in a unit of its own is of no use to the map.
  entry.metric = graph_.has_free_scale() || keyframe.scale.metres_per_unit;
  node.redundant = keyframe.still || !entry.metric;
  node.first_point = static_cast<uint32_t>(graph_.points.size());
  if (index > 0) {
    const Node& previous = graph_.nodes.back();
    if (!keyframe.starts_piece) entry.piece = graph_.PieceOf(index - 1);
    node.scale = previous.scale;
    entry.piece_from_camera = Similarity{graph_.PoseOf(index - 1), node.scale} *
                              (keyframe.previous_from_camera * keyframe.late_correction);
    const Vector6d variances = keyframe.step_covariance.diagonal();
    node.drift = {
        previous.drift.metres + node.scale * keyframe.previous_from_camera.translation.norm(),
        previous.drift.position_variance + node.scale * node.scale * variances.head<3>().maxCoeff(),
        previous.drift.rotation_variance + variances.tail<3>().maxCoeff()};
  }

  std::erase_if(point_of_feature_, [&](const auto& known) {
    return known.second < graph_.points.first() ||
           graph_.points[known.second].last_seen + kKeyframesToForgetFeature < index;
  });
  std::vector<uint32_t> points;
  node.observations.reserve(keyframe.features.size());
  for (const FeatureView& feature : keyframe.features) {
    const auto [known, is_new] = point_of_feature_.emplace(feature.id, graph_.points.size());
    if (is_new) {
      Point& point = graph_.points.emplace_back();
      point.host = index;
      point.in_host << feature.ray, feature.inverse_distance / node.scale;
    }
    Point& point = graph_.points[known->second];
    if (!is_new && graph_.has_free_scale() && point.relative_sigma > kSureSigma) {
      // Until adjustment can tell its distance, the tracker's is the better start.
      Eigen::Vector4d in_camera;
      in_camera << feature.ray, feature.inverse_distance / node.scale;
      const Eigen::Vector4d in_host = TransformHomogeneous(
          graph_.PoseOf(point.host).Inverse() * entry.piece_from_camera, in_camera);
      point.in_host.w() = in_host.w() / in_host.head<3>().norm();
    }
    point.last_seen = index;
    ++point.views;
    point.relative_sigma = static_cast<float>(feature.inverse_distance_sigma /
                                              std::max(feature.inverse_distance, 1e-6));
    node.observations.push_back(
        {known->second, false, MeasurementOf(feature.sighting),
         point.relative_sigma < kSureSigma ? static_cast<float>(feature.inverse_distance) : 0});
    points.push_back(known->second);
  }
  graph_.nodes.push_back(std::move(node));
  graph_.atlas.Add(std::move(entry));
  uint32_t k = graph_.size() - keyframe.motions.size();
  for (const KeyframeMotion& motion : keyframe.motions) {
    if (k < graph_.first()) {
      ++k;
      continue;
    }
    graph_.nodes[k].motion = motion;
    graph_.nodes[k].twist.tail<3>() = motion.turn_rate;
    graph_.atlas.Edit(k++).gravity_in_camera = motion.gravity_in_camera.cast<float>();
  }
  return points;
}

}  // namespace waymark
