#include "server/scale/map_scale.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace waymark {
namespace {

constexpr double kWorthRescaling = 0.02;
constexpr double kLeastScaleSigma = 0.005;  // Of comparing the map with the tracker.
constexpr double kDriftSigmaPerKeyframe = 0.01;
constexpr double kTiedScaleSigma = 0.02;  // Of metres that were taken from a recognized place.

// Multiplies all lengths of a piece's keyframes from `first` on, about the first of them.
void RescalePiece(uint64_t piece, uint32_t first, double factor, SessionGraph& graph) {
  first = std::max(first, graph.first());
  while (graph.PieceOf(first) != piece) ++first;
  const Similarity about_first =
      Similarity::Between(graph.PoseOf(first), graph.PoseOf(first), factor);
  for (uint32_t k = first; k < graph.size(); ++k) {
    if (graph.PieceOf(k) == piece) graph.Move(k, about_first * graph.PoseOf(k), factor);
  }
  graph.atlas.Regrid();
}

// Marks the keyframes from `first` on that are in the newest one's piece.
void MarkMetric(uint32_t first, bool metric, SessionGraph& graph) {
  for (uint32_t k = std::max(first, graph.first()); k < graph.size(); ++k) {
    if (graph.PieceOf(k) == graph.PieceOf(graph.size() - 1)) graph.atlas.Edit(k).metric = metric;
  }
}

}  // namespace

void MapScale::BeginKeyframe() {
  if (!graph_.has_free_scale()) return;
  const uint32_t newest = graph_.size() - 1;
  const Node& node = graph_.nodes[newest];
  const bool same_unit =
      newest > 0 && node.odom_scale.unit == graph_.nodes[newest - 1].odom_scale.unit;
  graph_.atlas.Edit(newest).metric = same_unit && graph_.atlas.keyframes()[newest - 1].metric;
  if (same_unit) return;
  stretch_ = {.first = newest};
  for (ScaleSource* source : sources()) source->OnNewUnit();
}

void MapScale::TieTo(const MapKeyframe& host) {
  if (!graph_.has_free_scale()) return;
  if (!graph_.IsStored(host.id) && SerialOf(host.id) >= stretch_.first) return;
  stretch_ = {.first = stretch_.first, .tied = true, .sigma = stretch_.sigma};
  for (ScaleSource* source : sources()) source->OnTied();
  MarkMetric(stretch_.first, host.metric, graph_);
}

bool MapScale::OnKeyframe() {
  // While no source speaks, the unit drifts.
  if (stretch_.sigma) stretch_.sigma = std::hypot(*stretch_.sigma, kDriftSigmaPerKeyframe);
  bool rescaled = false;
  for (ScaleSource* source : sources()) rescaled |= Follow(source->OnKeyframe());
  return rescaled;
}

bool MapScale::OnFrames(const std::vector<FramePlace>& frames, std::vector<Warning>& warnings) {
  bool rescaled = false;
  for (const FramePlace& frame : frames) {
    if (frame.keyframe < stretch_.first) continue;
    for (ScaleSource* source : sources()) rescaled |= Follow(source->OnFrame(frame, warnings));
  }
  return rescaled;
}

bool MapScale::Follow(const std::optional<ScaleCorrection>& correction) {
  if (!correction || !graph_.has_free_scale()) return false;
  stretch_.sigma = correction->sigma;
  const MapKeyframe& newest = graph_.atlas.keyframes().back();
  if (stretch_.tied && graph_.IsStored(newest.piece)) return false;
  double& mean = stretch_.mean_log_correction;
  const double weight = 1 / (std::pow(correction->sigma, 2) + kLeastScaleSigma * kLeastScaleSigma);
  stretch_.weight += weight;
  mean += (std::log(correction->factor) - mean) * weight / stretch_.weight;
  if (newest.metric && std::abs(mean) < kWorthRescaling) return false;

  const double factor = std::exp(std::exchange(mean, 0));
  RescalePiece(newest.piece, stretch_.tied ? 0 : stretch_.first, factor, graph_);
  for (ScaleSource* source : sources()) source->OnRescaled(factor);
  MarkMetric(stretch_.first, true, graph_);
  return true;
}

LogCorrections MapScale::Finish(const std::vector<FramePlace>& frames,
                                std::vector<Warning>& warnings) {
  LogCorrections corrections;
  if (!graph_.has_free_scale()) return corrections;
  const Trajectory poses = PlaceFrames(graph_, frames);
  for (ScaleSource* source : sources()) source->Finish(frames, poses, corrections, warnings);
  for (auto& [piece, wanted] : corrections) {
    for (const auto& [keyframe, log_correction] : wanted) {
      if (graph_.PieceOf(keyframe) == piece) graph_.atlas.Edit(keyframe).metric = true;
    }
    if (graph_.IsStored(piece)) continue;
    double mean = 0;
    for (const auto& [keyframe, log_correction] : wanted) {
      mean += log_correction / std::ssize(wanted);
    }
    for (auto& [keyframe, log_correction] : wanted) log_correction -= mean;
    RescalePiece(piece, 0, std::exp(mean), graph_);
  }
  // A camera with no depths has hardly moved, so its scale does not matter.
  for (uint32_t k = graph_.first(); k < graph_.size(); ++k) {
    if (!graph_.nodes[k].odom_scale.has_depths && corrections.contains(graph_.PieceOf(k))) {
      graph_.atlas.Edit(k).metric = true;
    }
  }
  return corrections;
}

std::optional<double> MapScale::sigma() const {
  if (!graph_.atlas.keyframes().back().metric) return std::nullopt;
  return graph_.has_free_scale() ? stretch_.sigma.value_or(kTiedScaleSigma) : 0;
}

}  // namespace waymark
