// Every session, open or stored, as its readers see it.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include <absl/status/statusor.h>

#include "common/occupancy_grid.h"
#include "server/access/caller.h"
#include "server/session/registry.h"
#include "server/store/store.h"

namespace waymark {

// Safe to share between threads. The methods are those of Store, but they also see every frame
// that has been answered and is not saved yet.
class SessionCatalog {
 public:
  SessionCatalog(Store& store, const SessionRegistry& registry);

  absl::StatusOr<v1::Session> GetSession(const std::string& id);
  // NotFound if the session is in another space; or is another's, and `caller` may see only its
  // own.
  absl::Status CheckVisible(const Caller& caller, const std::string& id);
  // Of those that `caller` may see: the ones that used `map`, or all if it is empty.
  absl::StatusOr<Page<v1::Session>> ListSessions(const Caller& caller, const std::string& map,
                                                 const PageRequest& request);
  absl::StatusOr<Page<Pose>> ListPoses(const std::string& id, TrajectoryKind trajectory,
                                       const PageRequest& request);
  absl::StatusOr<Page<Landmark>> ListLandmarks(const std::string& id, const PageRequest& request);
  absl::StatusOr<Pose> LatestPose(const std::string& id);
  absl::StatusOr<Pose> PoseAt(const std::string& id, int64_t time_ns);

  // Drawn anew for each call, on the calling thread.
  absl::StatusOr<OccupancyGrid> DrawGrid(const std::string& id, double resolution_m);

  // FailedPrecondition while the session is open.
  absl::Status DeleteSession(const std::string& id);
  // Waits until its server has ended it. Cancelled once `gives_up` says so.
  absl::Status EndSession(const std::string& id, const std::function<bool()>& gives_up);

  // NotFound unless the session is open on this server, allows it, and is sending frames.
  absl::StatusOr<std::shared_ptr<const Preview>> AwaitPreview(const std::string& id);

 private:
  void SaveIfOpen(const std::string& id);

  Store& store_;
  const SessionRegistry& registry_;
};

}  // namespace waymark
