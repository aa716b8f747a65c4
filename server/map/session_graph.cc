#include "server/map/session_graph.h"

#include <algorithm>
#include <utility>

#include "common/median.h"

namespace waymark {

std::optional<Eigen::Vector3d> SessionGraph::GravityIn(uint64_t piece, uint32_t first,
                                                       uint32_t end) const {
  Eigen::Vector3d sum = Eigen::Vector3d::Zero();
  for (uint32_t k = first; k < end; ++k) {
    const std::optional<Eigen::Vector3f>& gravity = atlas.keyframes()[k].gravity_in_camera;
    if (gravity && PieceOf(k) == piece) sum += PoseOf(k).rotation * gravity->cast<double>();
  }
  return sum.isZero(0) ? std::nullopt : std::optional<Eigen::Vector3d>(sum.normalized());
}

void SessionGraph::Move(uint32_t keyframe, const Rigid3& piece_from_camera,
                        double scale_correction) {
  MapKeyframe& entry = atlas.Edit(keyframe);
  entry.piece_from_camera = piece_from_camera;
  if (scale_correction == 1) return;
  Rescale(scale_correction, entry);
  nodes[keyframe].scale *= scale_correction;
  for (uint32_t i = nodes[keyframe].first_point; i < EndOfPoints(keyframe); ++i) {
    points[i].in_host.w() /= scale_correction;
  }
}

void SessionGraph::Join(uint64_t piece, uint64_t into, const Similarity& into_from_piece) {
  for (uint32_t keyframe = first(); keyframe < size(); ++keyframe) {
    if (PieceOf(keyframe) != piece) continue;
    Move(keyframe, into_from_piece * PoseOf(keyframe), into_from_piece.scale);
    atlas.Edit(keyframe).piece = into;
  }
  atlas.Regrid();
}

void SessionGraph::MeasureScale(uint32_t keyframe) {
  constexpr size_t kMinPoints = 8;
  const Rigid3 camera_from_piece = PoseOf(keyframe).Inverse();
  std::vector<double> ratios;
  for (const Observation& observation : nodes[keyframe].observations) {
    if (observation.odom_inverse_distance <= 0) continue;
    const Eigen::Vector4d in_camera =
        TransformHomogeneous(camera_from_piece, InPiece(observation.point));
    if (in_camera.w() > 0)
      ratios.push_back(observation.odom_inverse_distance * in_camera.head<3>().norm() /
                       in_camera.w());
  }
  if (ratios.size() < kMinPoints) return;
  Node& node = nodes[keyframe];
  node.scale = Median(std::move(ratios));
  // Where points show little parallax, their ratios say less than an IMU's metres do.
  const std::optional<double>& metres = node.odom_scale.metres_per_unit;
  if (node.motion && metres && atlas.keyframes()[keyframe].metric) {
    const double reach = 1 + 2 * node.odom_scale.sigma;
    node.scale = std::clamp(node.scale, *metres / reach, *metres * reach);
  }
}

void SessionGraph::TurnSecondCamera(const RigModel::Correction& correction) {
  const Camera before = rig()[1];
  cameras.Correct(correction);
  const Eigen::Quaterniond now_from_before =
      rig()[1].camera_from_first().rotation * before.first_from_camera().rotation;
  for (Node& node : nodes) {
    for (Observation& observation : node.observations) {
      if (!observation.measurement.stereo) continue;
      auto right = observation.measurement.pixels.tail<2>();
      const std::optional<Eigen::Vector3d> ray = before.Unproject(right.cast<double>());
      const auto pixel = ray ? rig()[1].Project(now_from_before * *ray) : std::nullopt;
      if (pixel) right = pixel->cast<float>();
    }
  }
}

void SessionGraph::ForgetBefore(uint32_t keyframe) {
  const uint32_t first_point = nodes[keyframe].first_point;
  points.DropBefore(first_point);
  nodes.DropBefore(keyframe);
  atlas.DropBefore(keyframe);
  for (uint32_t k = keyframe; k < size(); ++k) {
    Node& node = nodes[k];
    std::erase_if(node.observations,
                  [&](const Observation& seen) { return seen.point < first_point; });
    std::erase_if(atlas.Edit(k).looks,
                  [&](const Look& look) { return SerialOf(look.landmark) < first_point; });
    std::erase_if(node.found_hosts, [&](const FoundHost& host) {
      return !IsStored(host.id) && SerialOf(host.id) < keyframe;
    });
    if (node.revisits < keyframe) node.revisits.reset();
  }
}

void SessionGraph::RefreshLooks(uint32_t keyframe) {
  const Rigid3 camera_from_piece = PoseOf(keyframe).Inverse();
  for (Look& look : atlas.Edit(keyframe).looks) {
    const uint32_t point = SerialOf(look.landmark);
    const Eigen::Vector4d in_camera = TransformHomogeneous(camera_from_piece, InPiece(point));
    look.inverse_distance = static_cast<float>(in_camera.w() / in_camera.head<3>().norm());
    if (points[point].relative_sigma < 0.5F) {
      look.inverse_distance_sigma =
          std::min(look.inverse_distance_sigma,
                   points[point].relative_sigma * std::abs(look.inverse_distance));
    }
  }
}

void SessionGraph::RefreshRays(uint32_t keyframe) {
  const std::vector<Observation>& observations = nodes[keyframe].observations;
  const Shutter shutter = ShutterOf(keyframe);
  for (Look& look : atlas.Edit(keyframe).looks) {
    const uint32_t point = SerialOf(look.landmark);
    Eigen::Vector4d in_camera = TransformHomogeneous(PoseOf(keyframe).Inverse(), InPiece(point));
    // The look was cut where the point was seen, if adjustment has kept that observation.
    const auto seen = std::ranges::find(observations, point, &Observation::point);
    if (seen != observations.end()) {
      const Eigen::Vector2d pixel = seen->measurement.pixels.head<2>().cast<double>();
      if (const auto ray = rig()[0].Unproject(pixel))
        in_camera = shutter.RayFromRow(pixel.y(), *ray, in_camera.w() / in_camera.head<3>().norm());
    }
    look.ray = in_camera.head<3>().normalized().cast<float>();
  }
}

}  // namespace waymark
