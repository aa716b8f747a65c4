#include "server/store/contributions.h"

#include <algorithm>
#include <set>

#include <absl/strings/ascii.h>
#include <absl/strings/str_format.h>

#include "common/status_macros.h"
#include "server/store/map_rows.h"
#include "server/store/place_rows.h"
#include "server/store/queries.h"
#include "server/store/records.h"
#include "server/store/store.h"

namespace waymark {
namespace {

// The sessions of older releases did not note their layers. Their own landmarks show them: only
// those say where they were seen from.
absl::Status FindLayersByLandmarks(Transaction& transaction, int64_t map,
                                   const std::string& session_id, std::set<uint32_t>& layers) {
  return transaction.Query(
      "SELECT landmarks.id, landmarks.record FROM sessions JOIN landmarks ON session = number"
      " WHERE sessions.id = $1 AND map = $2",
      {session_id, map}, [&](const SqlRow& row) -> absl::Status {
        WAYMARK_ASSIGN_OR_RETURN(const Landmark landmark,
                                 DecodeLandmark(row.Integer(0), row.Bytes(1)));
        if (landmark.seen_from) layers.insert(LayerOf(landmark.id));
        return absl::OkStatus();
      });
}

absl::StatusOr<std::set<uint32_t>> FindLayers(Transaction& transaction, int64_t map,
                                              const std::string& session_id) {
  std::set<uint32_t> layers;
  WAYMARK_RETURN_IF_ERROR(
      transaction.Query("SELECT layer FROM map_layers WHERE map = $1 AND session = $2",
                        {map, session_id}, [&](const SqlRow& row) {
                          layers.insert(row.Integer(0));
                          return absl::OkStatus();
                        }));
  if (layers.empty())
    WAYMARK_RETURN_IF_ERROR(FindLayersByLandmarks(transaction, map, session_id, layers));
  return layers;
}

}  // namespace

absl::Status RemoveContribution(Transaction& transaction, int64_t map,
                                const std::string& session_id) {
  if (!std::ranges::all_of(session_id, absl::ascii_isprint) || session_id.empty())
    return NoSuchSession(session_id);
  WAYMARK_RETURN_IF_ERROR(RaiseRevision(transaction, map).status());
  WAYMARK_ASSIGN_OR_RETURN(
      const auto state,
      QueryInteger(transaction, "SELECT state FROM sessions WHERE id = $1 AND map = $2",
                   {session_id, map}));
  if (state == v1::SESSION_STATE_OPEN) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "session %s is open; it can be taken out once its stream has ended", session_id));
  }
  WAYMARK_ASSIGN_OR_RETURN(const std::set<uint32_t> layers,
                           FindLayers(transaction, map, session_id));
  WAYMARK_RETURN_IF_ERROR(RehangPlaces(transaction, map, layers));
  WAYMARK_ASSIGN_OR_RETURN(
      auto found,
      QueryInteger(transaction, "DELETE FROM map_joins WHERE map = $1 AND session = $2 RETURNING 1",
                   {map, session_id}));
  for (const uint32_t layer : layers) {
    for (const char* sql :
         {"DELETE FROM map_keyframes WHERE map = $1 AND id BETWEEN $2 AND $3 RETURNING 1",
          "DELETE FROM map_extents WHERE map = $1 AND id BETWEEN $2 AND $3 RETURNING 1"}) {
      WAYMARK_ASSIGN_OR_RETURN(const auto deleted,
                               QueryInteger(transaction, sql,
                                            {map, static_cast<int64_t>(MakeId(layer, 0)),
                                             static_cast<int64_t>(MakeId(layer, UINT32_MAX))}));
      if (deleted) found = deleted;
    }
  }
  if (!found) {
    return absl::NotFoundError(
        absl::StrFormat("the map has nothing of session \"%.64s\"", session_id));
  }
  WAYMARK_RETURN_IF_ERROR(transaction.Execute(
      "DELETE FROM map_layers WHERE map = $1 AND session = $2", {map, session_id}));
  return WantUpkeep(transaction, map).status();
}

}  // namespace waymark
