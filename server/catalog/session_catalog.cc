#include "server/catalog/session_catalog.h"

#include <algorithm>
#include <thread>
#include <utility>
#include <vector>

#include "common/mean_direction.h"
#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/grid/floor_plan.h"

namespace waymark {
namespace {

// With them, a page of sessions could outgrow a gRPC message.
void OmitEndedConditions(v1::Session& session) {
  auto& conditions = *session.mutable_conditions();
  const auto ended =
      std::remove_if(conditions.begin(), conditions.end(),
                     [](const v1::Condition& spell) { return spell.has_ended_ns(); });
  session.set_conditions_omitted(session.conditions_omitted() + (conditions.end() - ended));
  conditions.erase(ended, conditions.end());
}

}  // namespace

SessionCatalog::SessionCatalog(Store& store, const SessionRegistry& registry)
    : store_(store), registry_(registry) {}

absl::StatusOr<v1::Session> SessionCatalog::GetSession(const std::string& id) {
  if (const auto open = registry_.Find(id)) return open->recorder.session();
  return store_.GetSession(id);
}

absl::Status SessionCatalog::CheckVisible(const Caller& caller, const std::string& id) {
  WAYMARK_ASSIGN_OR_RETURN(const v1::Session session, GetSession(id));
  const bool is_visible = session.space() == caller.space &&
                          (!caller.SeesOnlyItsOwn() || session.owner() == caller.name);
  return is_visible ? absl::OkStatus() : NoSuchSession(id);
}

absl::StatusOr<Page<v1::Session>> SessionCatalog::ListSessions(const Caller& caller,
                                                               const std::string& map,
                                                               const PageRequest& request) {
  SessionFilter filter = {.space = caller.space};
  if (!map.empty()) filter.map = map;
  if (caller.SeesOnlyItsOwn()) filter.owner = caller.name;
  WAYMARK_ASSIGN_OR_RETURN(Page<v1::Session> page, store_.ListSessions(filter, request));
  for (v1::Session& session : page.items) {
    if (const auto open = registry_.Find(session.id())) session = open->recorder.session();
    OmitEndedConditions(session);
    if (session.has_guidance()) session.mutable_guidance()->clear_route();
  }
  return page;
}

absl::StatusOr<Page<Pose>> SessionCatalog::ListPoses(const std::string& id,
                                                     TrajectoryKind trajectory,
                                                     const PageRequest& request) {
  SaveIfOpen(id);
  return store_.ListPoses(id, trajectory, request);
}

absl::StatusOr<Page<Landmark>> SessionCatalog::ListLandmarks(const std::string& id,
                                                             const PageRequest& request) {
  SaveIfOpen(id);
  return store_.ListLandmarks(id, request);
}

absl::StatusOr<Pose> SessionCatalog::LatestPose(const std::string& id) {
  if (const auto open = registry_.Find(id)) {
    if (const std::optional<Pose> pose = open->feed.latest()) return *pose;
  }
  return store_.LatestPose(id);
}

absl::StatusOr<Pose> SessionCatalog::PoseAt(const std::string& id, int64_t time_ns) {
  SaveIfOpen(id);
  return store_.PoseAt(id, time_ns);
}

absl::StatusOr<OccupancyGrid> SessionCatalog::DrawGrid(const std::string& id, double resolution_m) {
  WAYMARK_ASSIGN_OR_RETURN(const v1::Session session, GetSession(id));
  WAYMARK_ASSIGN_OR_RETURN(const RigCalibration rig, FromProto(session.rig()));
  SaveIfOpen(id);
  Trajectory path;
  MeanDirection gravity;
  bool found_map = false;
  WAYMARK_RETURN_IF_ERROR(ForEachItem(
      [&](const PageRequest& page) { return store_.ListPoses(id, TrajectoryKind::kFinal, page); },
      [&](const Pose& pose) {
        if (pose.state != TrackingState::kTracking) return;
        // What came before a stored map was found may be in another frame.
        if (pose.in_map && !std::exchange(found_map, true)) {
          path.clear();
          gravity = {};
        }
        if (pose.in_map == found_map) gravity.Add(pose.gravity_in_map);
        path.push_back({pose.time_ns, pose.map_from_camera});
      }));
  std::vector<Landmark> landmarks;
  WAYMARK_RETURN_IF_ERROR(
      ForEachItem([&](const PageRequest& page) { return store_.ListLandmarks(id, page); },
                  [&](const Landmark& landmark) { landmarks.push_back(landmark); }));
  return DrawFloorPlan(rig, path, landmarks, resolution_m, gravity.value());
}

absl::Status SessionCatalog::DeleteSession(const std::string& id) {
  SaveIfOpen(id);  // It may be in the middle of its last save.
  return store_.DeleteSession(id);
}

absl::Status SessionCatalog::EndSession(const std::string& id,
                                        const std::function<bool()>& gives_up) {
  WAYMARK_RETURN_IF_ERROR(store_.RequestEnd(id));
  while (!gives_up()) {
    WAYMARK_ASSIGN_OR_RETURN(const v1::Session session, store_.GetSession(id));
    if (session.state() != v1::SESSION_STATE_OPEN) return absl::OkStatus();
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  return absl::CancelledError("the wait was broken off; the session ends without it");
}

absl::StatusOr<std::shared_ptr<const Preview>> SessionCatalog::AwaitPreview(const std::string& id) {
  const auto open = registry_.Find(id);
  if (!open) return absl::NotFoundError("the session is not open on this server");
  if (!open->recorder.session().allow_preview()) {
    return absl::NotFoundError("the session's client does not allow a preview");
  }
  if (auto preview = open->preview.Await()) return preview;
  return absl::NotFoundError("the session's client is sending no frames");
}

void SessionCatalog::SaveIfOpen(const std::string& id) {
  // If the store takes no more, what it already has is still worth reading.
  if (const auto open = registry_.Find(id)) open->recorder.Flush().IgnoreError();
}

}  // namespace waymark
