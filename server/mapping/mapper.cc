#include "server/mapping/mapper.h"

#include <algorithm>
#include <utility>

#include "server/mapping/final_trajectory.h"
#include "server/mapping/fusion.h"
#include "server/mapping/looks.h"
#include "server/mapping/loose_pieces.h"
#include "server/mapping/pose_graph.h"

namespace waymark {
namespace {

constexpr float kSureSigma = 0.15F;  // Of a distance, relative to it.
constexpr double kMaxBridgedSeconds = 0.35;
constexpr uint32_t kKeyframesToForgetFeature = 3;
constexpr int kFirstKeyframeLookFactor = 4;  // It has no neighbours yet, and may never get any.

}  // namespace

bool StartsPiece(const Keyframe& keyframe) {
  return keyframe.restarted && keyframe.seconds_unseen > kMaxBridgedSeconds;
}

Mapper::Mapper(const MapperOptions& options, Rig rig, const EstimatorSetup& setup)
    : options_(options),
      stored_(setup.map && !setup.map->keyframes().empty() ? setup.map : nullptr),
      extend_(setup.extend_map),
      closings_(setup.closings),
      graph_{.rig = std::move(rig), .layer = setup.layer, .atlas = {}, .nodes = {}, .points = {}},
      view_(graph_.rig[0]),
      finder_(graph_, stored_.get()),
      scale_(setup.gait, graph_),
      own_main_piece_(MakeId(setup.layer, 0)) {}

void Mapper::StartAt(const Rigid3& map_from_start, std::optional<uint64_t> piece) {
  map_from_start_ = map_from_start;
  if (piece && graph_.IsStored(*piece)) finder_.Expect(*piece);
}

MapperResult Mapper::AddKeyframe(const Keyframe& keyframe, const cv::Mat& image, bool adjust) {
  MapperResult result;
  stages_.Start();
  // Before a gap, the last keyframe is the best hope of finding the way back, so it keeps more.
  if (keyframe.restarted && !spare_looks_.empty())
    graph_.atlas.SetLooks(graph_.size() - 1, std::move(spare_looks_));
  spare_looks_.clear();
  const std::vector<uint32_t> points = Insert(keyframe);
  scale_.OnKeyframe();
  std::optional<Revisit> revisit;
  if (!image.empty()) {
    view_.Show(image);
    std::vector<Look> looks =
        CutLooks(view_.camera(), view_.pyramid(), keyframe.features, graph_.nodes.back().scale);
    for (size_t i = 0; i < looks.size(); ++i) looks[i].landmark = MakeId(graph_.layer, points[i]);
    stages_.Lap("looks");
    if (options_.revisits && keyframe.has_scale) {
      Finds finds = finder_.OnKeyframe(view_, looks);
      Attach(graph_.size() - 1, finds.refinds, result);
      revisit = std::move(finds.confirmed);
    }
    stages_.Lap("recognition");
    if (revisit) Accept(*revisit, result);
    stages_.Lap("loops");
    KeepLooks(keyframe, looks);
  }
  if (adjust) AdjustLocally(options_.adjustment, graph_);
  const bool rescaled = scale_.FollowCompanion();
  Conclude(revisit || rescaled, result);
  stages_.Lap("local_adjustment");
  return result;
}

MapperResult Mapper::AddFrame(const Rigid3& keyframe_from_camera, const cv::Mat& image) {
  MapperResult result;
  view_.Show(image);
  const Similarity piece_from_keyframe{graph_.PoseOf(graph_.size() - 1), graph_.nodes.back().scale};
  const std::optional<Revisit> revisit =
      finder_.OnFrame(view_, piece_from_keyframe * keyframe_from_camera);
  if (revisit) Accept(*revisit, result);
  Conclude(revisit.has_value(), result);
  return result;
}

MapperResult Mapper::AddPlaces(const std::vector<FramePlace>& places) {
  MapperResult result;
  stages_.Start();
  places_.insert(places_.end(), places.begin(), places.end());
  if (scale_.OnFrames(places, result.warnings)) {
    Conclude(true, result);
  } else {
    Report(result);
  }
  stages_.Lap("gait");
  return result;
}

MapperResult Mapper::Finish(FinalEstimate& estimate) {
  MapperResult result;
  stages_.Start();
  SettleLoosePieces(graph_);
  AdjustAll(options_.adjustment, *closings_, graph_);
  if (graph_.is_mono()) scale_.Finish(places_, PlaceFrames(graph_, places_), result.warnings);
  own_main_piece_ = LargestPiece(graph_);
  Conclude(true, result);
  const Trajectory poses = PlaceFrames(graph_, places_);
  for (size_t i = 0; i < poses.size(); ++i) {
    const MapKeyframe& keyframe = graph_.atlas.keyframes()[places_[i].keyframe];
    estimate.poses.push_back({places_[i].index, poses[i].pose, keyframe.piece,
                              IsInMap(keyframe.piece), keyframe.metric});
  }
  estimate.loop_closures = loop_closures_;
  estimate.relocalizations = relocalizations_;
  stages_.Lap("closing_adjustment");
  stages_.Report(estimate.diagnostics);
  return result;
}

bool Mapper::IsInMap(uint64_t piece) const {
  return stored_ ? graph_.IsStored(piece) : piece == own_main_piece_;
}

std::vector<uint32_t> Mapper::Insert(const Keyframe& keyframe) {
  const uint32_t index = graph_.size();
  MapKeyframe entry;
  entry.id = entry.piece = MakeId(graph_.layer, index);
  entry.piece_from_camera = map_from_start_ * keyframe.odom_from_camera;
  Node node;
  node.odom_from_camera = keyframe.odom_from_camera;
  node.previous_from_camera = keyframe.previous_from_camera;
  node.step_covariance = keyframe.step_covariance;
  node.has_scale = keyframe.has_scale;
  node.metric_odom = keyframe.metric;
  node.restarted = keyframe.restarted;
  node.seconds_unseen = keyframe.seconds_unseen;
  node.redundant = keyframe.still;
  node.first_point = static_cast<uint32_t>(graph_.points.size());
  if (index > 0) {
    const Node& previous = graph_.nodes.back();
    if (!StartsPiece(keyframe)) entry.piece = graph_.PieceOf(index - 1);
    node.scale = previous.scale;
    entry.piece_from_camera =
        Similarity{graph_.PoseOf(index - 1), node.scale} * keyframe.previous_from_camera;
    const Vector6d variances = keyframe.step_covariance.diagonal();
    node.mileage = {
        previous.mileage.metres + node.scale * keyframe.previous_from_camera.translation.norm(),
        previous.mileage.position_variance +
            node.scale * node.scale * variances.head<3>().maxCoeff(),
        previous.mileage.rotation_variance + variances.tail<3>().maxCoeff()};
  }

  std::erase_if(point_of_feature_, [&](const auto& known) {
    return graph_.points[known.second].last_seen + kKeyframesToForgetFeature < index;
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
    if (!is_new && graph_.is_mono() && point.relative_sigma > kSureSigma) {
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
        {known->second, false, Measurement(feature.sighting),
         point.relative_sigma < kSureSigma ? static_cast<float>(feature.inverse_distance) : 0});
    points.push_back(known->second);
  }
  graph_.nodes.push_back(std::move(node));
  graph_.atlas.Add(std::move(entry));
  return points;
}

void Mapper::KeepLooks(const Keyframe& keyframe, const std::vector<Look>& looks) {
  const uint32_t index = graph_.size() - 1;
  if (graph_.nodes[index].redundant || !keyframe.has_scale) return;
  const bool is_first = keyframe.restarted || !graph_.nodes[index - 1].has_scale;
  const int count = options_.looks_per_keyframe * (is_first ? kFirstKeyframeLookFactor : 1);
  std::vector<Look> kept;
  for (const int i : ChooseLooks(graph_, index, keyframe.features, looks, count)) {
    kept.push_back(looks[i]);
    graph_.points[SerialOf(looks[i].landmark)].last_look = index;
  }
  graph_.atlas.SetLooks(index, std::move(kept));
  for (size_t i = 0; i < looks.size(); ++i) {
    if (keyframe.features[i].proven && !looks[i].ray_by_pixel.isZero(0))
      spare_looks_.push_back(looks[i]);
  }
}

void Mapper::Attach(uint32_t keyframe, const std::vector<Refind>& refinds, MapperResult& result) {
  for (const Refind& refind : refinds) {
    if (graph_.IsStored(refind.landmark)) publisher_.PublishStored(refind, result.update);
  }
  Fuse(keyframe, refinds, graph_);
}

void Mapper::Accept(const Revisit& revisit, MapperResult& result) {
  const uint32_t newest = graph_.size() - 1;
  const uint64_t piece = graph_.PieceOf(newest);
  if (revisit.piece == piece) {
    const bool own = revisit.host.atlas == &graph_.atlas;
    CloseLoop({newest, revisit.correction, own ? std::optional(revisit.host.index) : std::nullopt},
              graph_);
    ++loop_closures_;
  } else if (graph_.IsStored(piece) && graph_.IsStored(revisit.piece)) {
    // Other sessions are reading both, so they are joined when the map is next opened.
    const PieceJoin join = revisit.piece < piece
                               ? PieceJoin{piece, revisit.piece, revisit.correction}
                               : PieceJoin{revisit.piece, piece, revisit.correction.Inverse()};
    const auto is_same = [&](const PieceJoin& other) {
      return other.piece == join.piece && other.into == join.into;
    };
    if (extend_ && std::ranges::none_of(joins_, is_same))
      result.edit.joins.push_back(joins_.emplace_back(join));
    return;
  } else {
    // A stored piece never moves, and of two others the older one stays.
    if (graph_.IsStored(piece) || (!graph_.IsStored(revisit.piece) && piece < revisit.piece)) {
      graph_.Join(revisit.piece, piece, revisit.correction.Inverse());
    } else {
      graph_.Join(piece, revisit.piece, revisit.correction);
    }
    ++relocalizations_;
  }
  if (graph_.PieceOf(newest) == revisit.piece) scale_.OnRevisit(revisit.host.keyframe());
  for (const Sightings& sightings : revisit.sightings)
    Attach(sightings.keyframe, sightings.refinds, result);
  // The join may have closed a ring of gaps, whose guesses can now correct each other.
  if (revisit.piece != piece) Relax(graph_.PieceOf(newest), graph_);
}

void Mapper::Conclude(bool all_moved, MapperResult& result) {
  const uint32_t newest = graph_.size() - 1;
  const int window = options_.adjustment.window;
  for (uint32_t k = all_moved ? 0 : newest - std::min<uint32_t>(newest, window); k <= newest; ++k) {
    graph_.RefreshLooks(k);
  }
  MapEdit* edit = extend_ ? &result.edit : nullptr;
  if (all_moved) {
    publisher_.PublishAll(graph_, result.update, edit);
  } else {
    publisher_.PublishNewest(graph_, window, result.update, edit);
  }
  Report(result);
}

void Mapper::Report(MapperResult& result) const {
  const uint32_t newest = graph_.size() - 1;
  const Node& node = graph_.nodes[newest];
  result.placement = {newest,
                      Similarity::Between(graph_.PoseOf(newest), node.odom_from_camera, node.scale),
                      graph_.PieceOf(newest), IsInMap(graph_.PieceOf(newest)),
                      graph_.atlas.keyframes()[newest].metric};
  result.loop_closures = loop_closures_;
  result.relocalizations = relocalizations_;
  result.gait = scale_.gait();
  result.wants_frames = finder_.is_confirming();
}

}  // namespace waymark
