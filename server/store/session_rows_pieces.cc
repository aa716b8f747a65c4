// The part of SessionRows that keeps a session's joins, and applies them to its poses.
#include <set>
#include <vector>

#include "common/status_macros.h"
#include "server/store/map_codec.h"
#include "server/store/session_rows.h"

namespace waymark {

absl::Status SessionRows::SaveJoins(const MapEdit& edit) {
  for (const auto* joins : {&edit.own_joins, &edit.joins}) {
    for (const PieceJoin& join : *joins) {
      WAYMARK_RETURN_IF_ERROR(transaction_->Execute(
          "INSERT INTO session_joins (session, record) VALUES ($1, $2) ON CONFLICT DO NOTHING",
          {number_, SqlBlob{EncodeJoin(join)}}));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<SessionPieces> SessionRows::ReadPieces(const v1::Session& session) {
  SessionPieces pieces(!session.map().empty());
  const auto add_join = [&](const SqlRow& row) {
    const std::optional<PieceJoin> join = DecodeJoin(row.Bytes(0));
    if (!join) return absl::DataLossError("the store holds a damaged join");
    pieces.AddJoin(*join);
    return absl::OkStatus();
  };
  // The map's come first, because their order decides which piece keeps its frame.
  for (const char* sql : {"SELECT record FROM map_joins WHERE map ="
                          " (SELECT map FROM sessions WHERE number = $1) ORDER BY number",
                          "SELECT record FROM session_joins WHERE session = $1 ORDER BY number"}) {
    WAYMARK_RETURN_IF_ERROR(transaction_->Query(sql, {number_}, add_join));
  }
  WAYMARK_RETURN_IF_ERROR(
      ForEachItem([&](const PageRequest& page) { return ListPoses(TrajectoryKind::kLive, page); },
                  [&](const Pose& pose) { pieces.AddAnswered(pose); }));
  return pieces;
}

absl::Status SessionRows::SettlePieces(const v1::Session& session) {
  WAYMARK_ASSIGN_OR_RETURN(const SessionPieces pieces, ReadPieces(session));
  const std::set<uint64_t> map = pieces.FinalMap();
  std::vector<FinalPose> changed;
  uint64_t index = 0;
  WAYMARK_RETURN_IF_ERROR(ForEachItem(
      [&](const PageRequest& page) { return ListPoses(TrajectoryKind::kFinal, page); },
      [&](Pose pose) {
        const bool carried = pieces.Carry(pose);
        const bool in_map = pose.state == TrackingState::kTracking && map.contains(pose.piece);
        if (carried || in_map != pose.in_map) {
          changed.push_back(
              {index, pose.map_from_camera, pose.piece, in_map, pose.metric, pose.gravity_in_map});
        }
        ++index;
      }));
  return SaveFinalPoses(changed);
}

}  // namespace waymark
