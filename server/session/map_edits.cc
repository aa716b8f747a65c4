#include "server/session/map_edits.h"

#include <utility>

#include <absl/strings/str_format.h>

namespace waymark {
namespace {

absl::Status CheckLayer(uint64_t keyframe, uint32_t layer) {
  if (LayerOf(keyframe) == layer) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("keyframe %d: it is not the session's own", keyframe));
}

}  // namespace

void MapEdits::Merge(MapEdit edit) {
  for (MapKeyframe& keyframe : edit.keyframes) {
    const uint64_t id = keyframe.id;
    keyframes_[id] = std::move(keyframe);
  }
  for (const uint64_t id : edit.removed) keyframes_[id].reset();
  joins_.insert(joins_.end(), edit.joins.begin(), edit.joins.end());
  own_joins_.insert(own_joins_.end(), edit.own_joins.begin(), edit.own_joins.end());
}

MapEdit MapEdits::Take() && {
  MapEdit edit;
  for (auto& [id, keyframe] : keyframes_) {
    if (keyframe) {
      edit.keyframes.push_back(*std::move(keyframe));
    } else {
      edit.removed.push_back(id);
    }
  }
  edit.joins = std::move(joins_);
  edit.own_joins = std::move(own_joins_);
  return edit;
}

absl::Status RemoveFaults(MapEdit& edit, uint32_t layer) {
  absl::Status first_fault;
  const auto is_fault = [&](const absl::Status& status) {
    first_fault.Update(status);
    return !status.ok();
  };
  std::erase_if(edit.keyframes, [&](const MapKeyframe& keyframe) {
    return is_fault(CheckLayer(keyframe.id, layer)) ||
           is_fault(Validate(StoredMap{{keyframe}, {}}));
  });
  std::erase_if(edit.removed, [&](uint64_t id) { return is_fault(CheckLayer(id, layer)); });
  for (auto* joins : {&edit.joins, &edit.own_joins}) {
    std::erase_if(*joins,
                  [&](const PieceJoin& join) { return is_fault(Validate(StoredMap{{}, {join}})); });
  }
  return first_fault;
}

}  // namespace waymark
