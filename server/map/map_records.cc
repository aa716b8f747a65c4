#include "server/map/map_records.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <string>
#include <utility>

#include <absl/strings/str_format.h>

namespace waymark {
namespace {

constexpr double kMaxLength = 1e7;
constexpr double kLeastSigma = 1e-12;
constexpr size_t kMaxJoins = 10000;  // Carrying them out takes quadratic time.

// These comparisons are false for NaN.

template <typename Derived>
bool Within(const Eigen::MatrixBase<Derived>& values, double limit) {
  return (values.template cast<double>().array().abs() <= limit).all();
}

bool IsValid(const Rigid3& pose) {
  return Within(pose.translation, kMaxLength) && std::abs(pose.rotation.norm() - 1) < 1e-3;
}

bool IsValid(const Look& look) {
  const float area = look.ray_by_pixel.col(0).cross(look.ray_by_pixel.col(1)).norm();
  return Within(look.centre - Eigen::Vector2f::Constant((kLookSide - 1) / 2.0F), 1) &&
         std::abs(look.ray.norm() - 1) < 1e-2 && Within(look.ray_by_pixel, 1) && area > 1e-14 &&
         std::abs(look.inverse_distance) < kMaxLength && look.inverse_distance_sigma >= 0 &&
         look.inverse_distance_sigma < kMaxLength && Within(look.slope, kMaxLength);
}

bool IsValid(const MapLink& link) {
  const auto is_sigma = [](float sigma) { return sigma > kLeastSigma && sigma < kMaxLength; };
  return link.kind <= MapLink::Kind::kRevisit && Within(link.translation, kMaxLength) &&
         Within(link.rotation, 2 * std::numbers::pi) && is_sigma(link.position_sigma) &&
         is_sigma(link.rotation_sigma);
}

std::string Fault(const MapKeyframe& keyframe) {
  if (!IsValid(keyframe.piece_from_camera)) return "its pose is out of range";
  const auto& gravity = keyframe.gravity_in_camera;
  if (gravity && !(std::abs(gravity->norm() - 1) < 1e-2)) return "its gravity is no unit vector";
  for (const HostedLandmark& landmark : keyframe.landmarks) {
    if (!Within(landmark.in_camera, kMaxLength)) return "a landmark's position is out of range";
  }
  if (!std::ranges::all_of(keyframe.links, [](const MapLink& link) { return IsValid(link); }))
    return "a link is out of range";
  if (keyframe.is_trace && (!keyframe.landmarks.empty() || !keyframe.looks.empty()))
    return "it is a trace, but has landmarks or looks";
  const bool looks_valid =
      std::ranges::all_of(keyframe.looks, [](const Look& look) { return IsValid(look); });
  return looks_valid ? "" : "a look's geometry is out of range";
}

}  // namespace

MapLink MapLink::To(uint64_t other, Kind kind, const Rigid3& camera_from_other,
                    double position_sigma, double rotation_sigma) {
  return {other,
          kind,
          camera_from_other.translation.cast<float>(),
          LogRotation(camera_from_other.rotation).cast<float>(),
          static_cast<float>(position_sigma),
          static_cast<float>(rotation_sigma)};
}

void Rescale(double factor, MapKeyframe& keyframe) {
  const auto scale = static_cast<float>(factor);
  for (MapLink& link : keyframe.links) link.Rescale(scale);
  for (HostedLandmark& landmark : keyframe.landmarks) landmark.in_camera *= scale;
  for (Look& look : keyframe.looks) {
    look.inverse_distance /= scale;
    look.inverse_distance_sigma /= scale;
    look.slope /= scale;
  }
}

absl::Status Validate(const StoredMap& map) {
  for (size_t i = 0; i < map.keyframes.size(); ++i) {
    const MapKeyframe& keyframe = map.keyframes[i];
    const bool in_order = i == 0 || map.keyframes[i - 1].id < keyframe.id;
    const std::string fault = in_order ? Fault(keyframe) : "its id is repeated or out of order";
    if (!fault.empty()) {
      return absl::InvalidArgumentError(absl::StrFormat("keyframe %d: %s", keyframe.id, fault));
    }
  }
  if (map.joins.size() > kMaxJoins) {
    return absl::InvalidArgumentError(
        absl::StrFormat("it has %d joins; the limit is %d", map.joins.size(), kMaxJoins));
  }
  for (const PieceJoin& join : map.joins) {
    const bool scale_valid = std::abs(std::log10(join.into_from_piece.scale)) < 4;
    if (!IsValid(join.into_from_piece.rigid) || !scale_valid) {
      return absl::InvalidArgumentError(
          absl::StrFormat("the join of piece %d: its transform is out of range", join.piece));
    }
  }
  return absl::OkStatus();
}

void JoinedPieces::Add(const PieceJoin& join) {
  const PieceJoin junior = Resolve(join.piece);
  const PieceJoin senior = Resolve(join.into);
  if (junior.into == senior.into) return;  // Two sessions found the same join.
  const Similarity senior_from_junior =
      senior.into_from_piece * join.into_from_piece * junior.into_from_piece.Inverse();
  for (auto& [piece, way] : by_piece_) {
    if (way.into == junior.into)
      way = {piece, senior.into, senior_from_junior * way.into_from_piece};
  }
  by_piece_[junior.into] = {junior.into, senior.into, senior_from_junior};
}

PieceJoin JoinedPieces::Resolve(uint64_t piece) const {
  const auto found = by_piece_.find(piece);
  return found == by_piece_.end() ? PieceJoin{piece, piece, {}} : found->second;
}

void Carry(const PieceJoin& join, MapKeyframe& keyframe) {
  keyframe.piece = join.into;
  keyframe.piece_from_camera = join.into_from_piece * keyframe.piece_from_camera;
  Rescale(join.into_from_piece.scale, keyframe);
}

void ApplyJoins(StoredMap& map) {
  JoinedPieces joined;
  for (const PieceJoin& join : std::exchange(map.joins, {})) joined.Add(join);

  std::map<uint64_t, bool> metric;
  for (const MapKeyframe& keyframe : map.keyframes) metric[keyframe.piece] |= keyframe.metric;
  for (MapKeyframe& keyframe : map.keyframes) {
    const PieceJoin way = joined.Resolve(keyframe.piece);
    if (way.into == keyframe.piece) continue;
    Carry(way, keyframe);
    keyframe.metric = metric[keyframe.piece];
  }
}

}  // namespace waymark
