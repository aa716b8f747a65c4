#include "server/store/session_pieces.h"

#include <algorithm>

namespace waymark {

void SessionPieces::AddAnswered(const Pose& pose) {
  if (pose.state != TrackingState::kTracking) return;
  // A stored map has to be recognized before a pose is in it.
  if (pose.in_map && pose.relocalizations == 0) founded_map_ = true;
  Piece& piece = pieces_[pose.piece];
  ++piece.poses;
  piece.in_map = piece.in_map || pose.in_map;
  piece.metric = pose.metric;
}

bool SessionPieces::Carry(Pose& pose) const {
  const PieceJoin way = joined_.Resolve(pose.piece);
  if (way.into == pose.piece) return false;
  // The join holds for the unit that the piece had last. A single camera may have had another.
  const auto from = pieces_.find(pose.piece);
  if (from != pieces_.end() && from->second.metric && !pose.metric) return false;
  pose.piece = way.into;
  pose.map_from_camera = way.into_from_piece * pose.map_from_camera;
  if (pose.gravity_in_map) {
    pose.gravity_in_map = (way.into_from_piece.rigid.rotation * *pose.gravity_in_map).eval();
  }
  if (const auto into = pieces_.find(way.into); into != pieces_.end()) {
    pose.metric = into->second.metric;
  }
  return true;
}

bool SessionPieces::IsGuessed(uint64_t piece) const {
  const std::map<uint64_t, Piece> groups = Groups();
  const auto group = groups.find(joined_.Resolve(piece).into);
  return group != groups.end() && !group->second.in_map;
}

bool SessionPieces::BeganAsGuess(uint64_t piece) const {
  const auto found = pieces_.find(piece);
  return found != pieces_.end() && !found->second.in_map;
}

std::set<uint64_t> SessionPieces::FinalMap() const {
  const std::map<uint64_t, Piece> groups = Groups();
  if (founded_map_ && !groups.empty()) {
    return {std::ranges::max_element(groups, {}, [](const auto& group) {
              return group.second.poses;
            })->first};
  }
  std::set<uint64_t> in_map;
  for (const auto& [id, group] : groups) {
    if (group.in_map) in_map.insert(id);
  }
  return in_map;
}

std::map<uint64_t, SessionPieces::Piece> SessionPieces::Groups() const {
  std::map<uint64_t, Piece> groups;
  for (const auto& [id, piece] : pieces_) {
    const uint64_t into = joined_.Resolve(id).into;
    Piece& group = groups[into];
    group.poses += piece.poses;
    // A piece that the session was never in is another session's, and so the stored map's.
    group.in_map = group.in_map || piece.in_map || !pieces_.contains(into);
  }
  return groups;
}

}  // namespace waymark
