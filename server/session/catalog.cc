#include "server/session/catalog.h"

#include <chrono>
#include <utility>
#include <vector>

#include <absl/strings/str_format.h>

#include "common/proto_conversion.h"
#include "common/status_macros.h"
#include "server/grid/floor_plan.h"

namespace waymark {
namespace {

constexpr std::chrono::milliseconds kIdleWatcherInterval(250);

template <typename List, typename Visit>
absl::Status ForEachItem(const List& list, const Visit& visit) {
  PageRequest request = {.size = 5000, .start = {}};
  do {
    WAYMARK_ASSIGN_OR_RETURN(const auto page, list(request));
    for (const auto& item : page.items) visit(item);
    request.start = page.next;
  } while (request.start);
  return absl::OkStatus();
}

}  // namespace

SessionCatalog::SessionCatalog(Store& store, const SessionRegistry& registry)
    : store_(store), registry_(registry) {}

absl::StatusOr<v1::Session> SessionCatalog::GetSession(const std::string& id) {
  if (const auto open = registry_.Find(id)) return open->recorder.session();
  return store_.GetSession(id);
}

absl::StatusOr<Page<v1::Session>> SessionCatalog::ListSessions(const std::string& map,
                                                               const PageRequest& request) {
  WAYMARK_ASSIGN_OR_RETURN(Page<v1::Session> page, map.empty()
                                                       ? store_.ListSessions(request)
                                                       : store_.ListSessionsOfMap(map, request));
  for (v1::Session& session : page.items) {
    if (const auto open = registry_.Find(session.id())) session = open->recorder.session();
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
  bool found_map = false;
  WAYMARK_RETURN_IF_ERROR(ForEachItem(
      [&](const PageRequest& page) { return store_.ListPoses(id, TrajectoryKind::kFinal, page); },
      [&](const Pose& pose) {
        if (pose.state != TrackingState::kTracking) return;
        // What came before a stored map was found may be in another frame.
        if (pose.in_map && !std::exchange(found_map, true)) path.clear();
        path.push_back({pose.time_ns, pose.map_from_camera});
      }));
  std::vector<Landmark> landmarks;
  WAYMARK_RETURN_IF_ERROR(
      ForEachItem([&](const PageRequest& page) { return store_.ListLandmarks(id, page); },
                  [&](const Landmark& landmark) { landmarks.push_back(landmark); }));
  return DrawFloorPlan(rig, path, landmarks, resolution_m);
}

absl::Status SessionCatalog::DeleteSession(const std::string& id) {
  if (const auto open = registry_.Find(id);
      open && open->recorder.session().state() == v1::SESSION_STATE_OPEN) {
    return absl::FailedPreconditionError(
        absl::StrFormat("session %s is open; it can be deleted once its stream has ended", id));
  }
  SaveIfOpen(id);  // It may be in the middle of its last save.
  return store_.DeleteSession(id);
}

absl::Status SessionCatalog::Watch(const std::string& id,
                                   const std::function<bool(const std::optional<Pose>&)>& watcher) {
  const auto open = registry_.Find(id);
  if (!open) {
    const absl::StatusOr<Pose> last = store_.LatestPose(id);
    if (last.ok()) watcher(*last);
    return absl::IsOutOfRange(last.status()) ? absl::OkStatus() : last.status();
  }
  uint64_t seen = 0;
  while (true) {
    const PoseFeed::News news = open->feed.Wait(seen, kIdleWatcherInterval);
    if (!watcher(news.pose) || news.ended) return absl::OkStatus();
  }
}

void SessionCatalog::SaveIfOpen(const std::string& id) {
  // If the store takes no more, what it already has is still worth reading.
  if (const auto open = registry_.Find(id)) open->recorder.Flush().IgnoreError();
}

}  // namespace waymark
