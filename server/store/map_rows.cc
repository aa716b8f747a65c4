#include "server/store/map_rows.h"

#include <optional>
#include <utility>

#include <absl/strings/str_format.h>

#include "common/map_name.h"
#include "common/status_macros.h"
#include "server/store/map_extents.h"
#include "server/store/queries.h"

namespace waymark {
namespace {

template <typename Record>
absl::Status Append(std::optional<Record> record, std::vector<Record>& records) {
  if (!record) return absl::DataLossError("a record is malformed");
  records.push_back(*std::move(record));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<MapVersion> FindMap(Transaction& transaction, const MapName& name) {
  WAYMARK_RETURN_IF_ERROR(ValidateMapName(name.name));
  std::optional<MapVersion> version;
  WAYMARK_RETURN_IF_ERROR(transaction.Query("SELECT number, revision FROM maps WHERE name = $1",
                                            {name.Qualified()}, [&](const SqlRow& row) {
                                              version = {row.Integer(0), row.Integer(1)};
                                              return absl::OkStatus();
                                            }));
  if (!version) return absl::NotFoundError(absl::StrFormat("there is no map \"%s\"", name.name));
  return *version;
}

absl::Status LockMap(Transaction& transaction, int64_t map) {
  WAYMARK_ASSIGN_OR_RETURN(
      const auto found,
      QueryInteger(transaction, "UPDATE maps SET revision = revision WHERE number = $1 RETURNING 1",
                   {map}));
  return found ? absl::OkStatus() : absl::NotFoundError("the map has been deleted");
}

absl::Status DeleteMapRows(Transaction& transaction, int64_t map) {
  for (const char* sql :
       {"DELETE FROM map_keyframes WHERE map = $1", "DELETE FROM map_joins WHERE map = $1",
        "DELETE FROM map_extents WHERE map = $1", "DELETE FROM map_layers WHERE map = $1",
        "DELETE FROM map_places WHERE map = $1", "DELETE FROM maps WHERE number = $1"}) {
    WAYMARK_RETURN_IF_ERROR(transaction.Execute(sql, {map}));
  }
  return absl::OkStatus();
}

absl::Status WriteMapRows(Transaction& transaction, MapVersion map,
                          const std::vector<MapKeyframe>& keyframes,
                          const std::vector<PieceJoin>& joins, const std::string& session_id) {
  if (!session_id.empty() && !keyframes.empty()) {
    WAYMARK_RETURN_IF_ERROR(transaction.Execute(
        "INSERT INTO map_layers SELECT $1, $2, id, owner FROM sessions WHERE id = $3"
        " ON CONFLICT DO NOTHING",
        {map.number, int64_t{LayerOf(keyframes[0].id)}, session_id}));
  }
  for (const MapKeyframe& keyframe : keyframes) {
    WAYMARK_RETURN_IF_ERROR(WriteExtent(transaction, map, keyframe));
    WAYMARK_RETURN_IF_ERROR(transaction.Execute(
        "INSERT INTO map_keyframes VALUES ($1, $2, $3, $4, $5) ON CONFLICT (map, id) DO UPDATE"
        " SET landmarks = excluded.landmarks, looks = excluded.looks, record = excluded.record",
        {map.number, static_cast<int64_t>(keyframe.id), std::ssize(keyframe.landmarks),
         std::ssize(keyframe.looks), SqlBlob{EncodeKeyframe(keyframe)}}));
  }
  for (const PieceJoin& join : joins) {
    WAYMARK_RETURN_IF_ERROR(transaction.Execute(
        "INSERT INTO map_joins (map, record, session) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
        {map.number, SqlBlob{EncodeJoin(join)}, session_id}));
  }
  return absl::OkStatus();
}

absl::StatusOr<MapVersion> RaiseRevision(Transaction& transaction, int64_t map) {
  WAYMARK_ASSIGN_OR_RETURN(
      const auto revision,
      QueryInteger(transaction,
                   "UPDATE maps SET revision = revision + 1 WHERE number = $1 RETURNING revision",
                   {map}));
  if (!revision) return absl::NotFoundError("the map has been deleted");
  return MapVersion{map, *revision};
}

absl::Status EditMapRows(Transaction& transaction, int64_t map, const MapEdit& edit,
                         const std::string& session_id) {
  if (edit.empty()) return absl::OkStatus();
  WAYMARK_ASSIGN_OR_RETURN(const MapVersion version, RaiseRevision(transaction, map));
  WAYMARK_RETURN_IF_ERROR(
      WriteMapRows(transaction, version, edit.keyframes, edit.joins, session_id));
  for (const uint64_t id : edit.removed) {
    for (const char* sql : {"DELETE FROM map_keyframes WHERE map = $1 AND id = $2",
                            "DELETE FROM map_extents WHERE map = $1 AND id = $2"}) {
      WAYMARK_RETURN_IF_ERROR(transaction.Execute(sql, {map, static_cast<int64_t>(id)}));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<int64_t> WantUpkeep(Transaction& transaction, int64_t map) {
  WAYMARK_ASSIGN_OR_RETURN(
      const auto wanted,
      QueryInteger(transaction,
                   "UPDATE maps SET upkeep_wanted = upkeep_wanted + 1"
                   " WHERE number = $1 AND is_private = 0 RETURNING upkeep_wanted",
                   {map}));
  return wanted.value_or(0);
}

absl::StatusOr<StoredMap> ReadMapRows(Transaction& transaction, int64_t map, MapDetail detail) {
  StoredMap content;
  WAYMARK_RETURN_IF_ERROR(transaction.Query(
      "SELECT record FROM map_keyframes WHERE map = $1 ORDER BY id", {map}, [&](const SqlRow& row) {
        return Append(DecodeKeyframe(row.Bytes(0), detail), content.keyframes);
      }));
  WAYMARK_ASSIGN_OR_RETURN(content.joins, ReadJoinRows(transaction, map));
  return content;
}

absl::StatusOr<std::vector<PieceJoin>> ReadJoinRows(Transaction& transaction, int64_t map) {
  std::vector<PieceJoin> joins;
  WAYMARK_RETURN_IF_ERROR(transaction.Query(
      "SELECT record FROM map_joins WHERE map = $1 ORDER BY number", {map},
      [&](const SqlRow& row) { return Append(DecodeJoin(row.Bytes(0)), joins); }));
  return joins;
}

}  // namespace waymark
