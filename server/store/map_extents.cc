#include "server/store/map_extents.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <tuple>
#include <vector>

#include "common/status_macros.h"
#include "server/store/map_rows.h"

namespace waymark {
namespace {

constexpr double kFarthest = 1e15;  // Beyond any valid place, and still a whole number.

struct Candidate {
  uint64_t lowest_id = 0;
  int64_t keyframe = 0;

  auto operator<=>(const Candidate&) const = default;
};

Eigen::AlignedBox3d Everywhere() {
  return {Eigen::Vector3d::Constant(-kFarthest), Eigen::Vector3d::Constant(kFarthest)};
}

// Rounded outwards: the three lows, then the three highs.
std::array<int64_t, 6> WholeBounds(const Eigen::AlignedBox3d& box) {
  std::array<int64_t, 6> bounds{};
  for (int i = 0; i < 3; ++i) {
    bounds[i] = std::llround(std::floor(std::clamp(box.min()[i], -kFarthest, kFarthest)));
    bounds[3 + i] = std::llround(std::ceil(std::clamp(box.max()[i], -kFarthest, kFarthest)));
  }
  return bounds;
}

absl::Status InsertExtent(Transaction& transaction, MapVersion map, const MapKeyframe& keyframe,
                          const Eigen::AlignedBox3d& box) {
  int64_t low = INT64_MAX;
  int64_t high = -1;
  for (const HostedLandmark& landmark : keyframe.landmarks) {
    low = std::min<int64_t>(low, landmark.id);
    high = std::max<int64_t>(high, landmark.id);
  }
  const std::array<int64_t, 6> bounds = WholeBounds(box);
  const auto id = static_cast<int64_t>(keyframe.id);
  WAYMARK_RETURN_IF_ERROR(
      transaction.Execute("DELETE FROM map_extents WHERE map = $1 AND id = $2", {map.number, id}));
  return transaction.Execute(
      "INSERT INTO map_extents VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)",
      {map.number, id, map.revision, int64_t{keyframe.is_trace},
       static_cast<int64_t>(keyframe.piece), low, high, bounds[0], bounds[1], bounds[2], bounds[3],
       bounds[4], bounds[5]});
}

absl::StatusOr<MapKeyframe> ReadKeyframe(Transaction& transaction, int64_t map, int64_t id) {
  StoredMap one;
  WAYMARK_RETURN_IF_ERROR(transaction.Query(
      "SELECT record FROM map_keyframes WHERE map = $1 AND id = $2", {map, id},
      [&](const SqlRow& row) {
        if (auto keyframe = DecodeKeyframe(row.Bytes(0), MapDetail::kWithoutLooks))
          one.keyframes.push_back(*std::move(keyframe));
        return absl::OkStatus();
      }));
  if (one.keyframes.empty()) return absl::DataLossError("a record is malformed");
  if (const absl::Status valid = Validate(one); !valid.ok())
    return absl::DataLossError(valid.message());
  return std::move(one.keyframes[0]);
}

// A box in the stored piece that holds all of `box` in the final one.
Eigen::AlignedBox3d BeforeJoin(const Eigen::AlignedBox3d& box, const PieceJoin& way) {
  const Eigen::AlignedBox3d finite = box.intersection(Everywhere());
  const Similarity piece_from_into = way.into_from_piece.Inverse();
  Eigen::AlignedBox3d before;
  for (int corner = 0; corner < 8 && !finite.isEmpty(); ++corner)
    before.extend(piece_from_into *
                  finite.corner(static_cast<Eigen::AlignedBox3d::CornerType>(corner)));
  // Its corners are rounded at their own size.
  const Eigen::Vector3d margin = 1e-12 * before.min().cwiseAbs().cwiseMax(before.max().cwiseAbs());
  return before.isEmpty() ? before
                          : Eigen::AlignedBox3d(before.min() - margin, before.max() + margin);
}

// Of one stored piece if `piece` is set, and otherwise of all but those in `skipped`.
absl::Status FindCandidates(Transaction& transaction, int64_t map, const MapScan& scan,
                            std::optional<uint64_t> piece, const std::set<uint64_t>& skipped,
                            const Eigen::AlignedBox3d& box, std::vector<Candidate>& candidates) {
  const std::array<int64_t, 6> bounds = WholeBounds(box);
  const int64_t none = -1;
  return transaction.Query(
      "SELECT id, piece, low_landmark FROM map_extents WHERE map = $1 AND id >= $2"
      " AND high_x >= $5 AND high_y >= $6 AND high_z >= $7"
      " AND low_x <= $8 AND low_y <= $9 AND low_z <= $10"
      " AND high_landmark >= $3 AND ($4 < 0 OR piece = $4) AND is_trace = 0",
      {map, scan.of_landmarks ? 0 : scan.first_id,
       scan.of_landmarks ? std::max<int64_t>(scan.first_id, 0) : none,
       piece ? static_cast<int64_t>(*piece) : none, bounds[0], bounds[1], bounds[2], bounds[3],
       bounds[4], bounds[5]},
      [&](const SqlRow& row) {
        if (!skipped.contains(row.Integer(1)))
          candidates.push_back(
              {static_cast<uint64_t>(row.Integer(scan.of_landmarks ? 2 : 0)), row.Integer(0)});
        return absl::OkStatus();
      });
}

}  // namespace

absl::Status WriteExtent(Transaction& transaction, MapVersion map, const MapKeyframe& keyframe) {
  Eigen::AlignedBox3d box(keyframe.piece_from_camera.translation);
  for (const HostedLandmark& landmark : keyframe.landmarks)
    box.extend(keyframe.piece_from_camera * landmark.in_camera.cast<double>().eval());
  const bool is_finite = box.min().allFinite() && box.max().allFinite();
  return InsertExtent(transaction, map, keyframe, is_finite ? box : Everywhere());
}

absl::Status WriteAllExtents(Transaction& transaction) {
  std::vector<std::pair<int64_t, int64_t>> keys;
  WAYMARK_RETURN_IF_ERROR(
      transaction.Query("SELECT map, id FROM map_keyframes", {}, [&](const SqlRow& row) {
        keys.emplace_back(row.Integer(0), row.Integer(1));
        return absl::OkStatus();
      }));
  for (const auto& [map, id] : keys) {
    const absl::StatusOr<MapKeyframe> keyframe = ReadKeyframe(transaction, map, id);
    if (absl::IsDataLoss(keyframe.status())) {
      // One damaged record must not keep the store from opening. Every reader of its map finds it.
      MapKeyframe stand_in;
      stand_in.id = id;
      stand_in.landmarks = {{0}, {INT64_MAX}};
      WAYMARK_RETURN_IF_ERROR(InsertExtent(transaction, {map, 0}, stand_in, Everywhere()));
      continue;
    }
    WAYMARK_RETURN_IF_ERROR(keyframe.status());
    WAYMARK_RETURN_IF_ERROR(WriteExtent(transaction, {map, 0}, *keyframe));
  }
  return absl::OkStatus();
}

absl::Status ScanMapRows(Transaction& transaction, int64_t map, const MapScan& scan) {
  WAYMARK_ASSIGN_OR_RETURN(const std::vector<PieceJoin> joins, ReadJoinRows(transaction, map));
  if (const absl::Status valid = Validate(StoredMap{{}, joins}); !valid.ok())
    return absl::DataLossError(valid.message());
  JoinedPieces joined;
  for (const PieceJoin& join : joins) joined.Add(join);
  std::set<uint64_t> moved;
  for (const PieceJoin& join : joins) {
    for (const uint64_t piece : {join.piece, join.into}) {
      if (joined.Resolve(piece).into != piece) moved.insert(piece);
    }
  }

  const Eigen::AlignedBox3d box = scan.box.value_or(Everywhere());
  std::vector<Candidate> candidates;
  if (scan.piece > uint64_t{INT64_MAX}) return absl::OkStatus();
  WAYMARK_RETURN_IF_ERROR(
      FindCandidates(transaction, map, scan, scan.piece, moved, box, candidates));
  for (const uint64_t piece : moved) {
    const PieceJoin way = joined.Resolve(piece);
    if (scan.piece && way.into != *scan.piece) continue;
    WAYMARK_RETURN_IF_ERROR(
        FindCandidates(transaction, map, scan, piece, {}, BeforeJoin(box, way), candidates));
  }

  std::ranges::sort(candidates);
  for (const Candidate& candidate : candidates) {
    if (!scan.wants(candidate.lowest_id)) break;
    WAYMARK_ASSIGN_OR_RETURN(MapKeyframe keyframe,
                             ReadKeyframe(transaction, map, candidate.keyframe));
    if (moved.contains(keyframe.piece)) Carry(joined.Resolve(keyframe.piece), keyframe);
    scan.visit(keyframe);
  }
  return absl::OkStatus();
}

}  // namespace waymark
